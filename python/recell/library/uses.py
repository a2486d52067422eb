"""How a function's bytecode uses the variables outside it."""

import dis
import functools
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

from ..values.bytecode import facts_of

# A variable's name, and the fixed attributes and keys that follow it. Keys start with `[`.
Path = tuple[str, ...]

_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_CELL_LOADS = ("LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_BINDINGS = ("STORE_GLOBAL", "STORE_DEREF")
_JUMPS = frozenset(dis.hasjrel + dis.hasjabs)


class Use(NamedTuple):
    path: Path
    in_closure: bool
    # A statement that calls the path and drops the result, such as `log.append(x)`.
    is_command: bool = False


class Uses(NamedTuple):
    """A statement that only feeds a variable, such as `calls += 1`, is no read."""

    reads: tuple[Use, ...]
    writes: frozenset[Path]
    imports: list[str]


@functools.lru_cache(maxsize=4096)
def uses_of(code: CodeType) -> Uses:
    found = list(_scan(code, frozenset(code.co_freevars)))
    reads = [use for use, reading, _ in found if reading]
    writes = frozenset(written for _, _, written in found if written)
    # Names in strings, for `df.query("@x")` and the like.
    hidden = facts_of(code).reaches - {use.path[0] for use, _, _ in found}
    reads += [Use((name,), False) for name in sorted(hidden)]
    return Uses(tuple(dict.fromkeys(reads)), writes, sorted(facts_of(code).imports))


def _scan(code: CodeType, free: frozenset[str]) -> Iterator[tuple[Use, bool, Path]]:
    """Each use, whether it reads, and the path that it may change."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        in_closure = step.opname.endswith("DEREF")
        if in_closure and step.argval not in free:
            continue
        if step.opname in _BINDINGS:
            yield Use((step.argval,), in_closure), False, (step.argval,)
        elif step.opname in _GLOBAL_LOADS + _CELL_LOADS:
            yield _classify(steps, at, in_closure)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _scan(inner, free & frozenset(inner.co_freevars))


def _classify(steps: list[dis.Instruction], at: int, in_closure: bool) -> tuple[Use, bool, Path]:
    path, after = _path_from(steps, at)
    use = Use(path, in_closure)
    start = at - 1 if at and steps[at - 1].opname == "PUSH_NULL" else at
    end, depth = _consumer(steps, start)
    last, before = steps[end], steps[end - 1].opname
    if last.opname == "POP_TOP" and before.startswith("CALL"):
        return Use(path, in_closure, True), True, path[:-1] or path
    calls = any(step.opname.startswith("CALL") for step in steps[at:end])
    if last.opname in _BINDINGS and last.argval == path[0]:
        return use, calls, path[:1]
    # The container lies lowest in `a[k] += v`, and above the value in `a[k] = v`.
    is_container = depth == (0 if before.startswith(("SWAP", "ROT_")) else -1)
    if last.opname == "STORE_ATTR" and is_container:
        return use, calls, (*path, last.argval)
    if last.opname == "STORE_SUBSCR" and is_container:
        return use, calls, (*path, *_key_at(steps[after]))
    return use, True, ()


def _path_from(steps: list[dis.Instruction], at: int) -> tuple[Path, int]:
    path = [steps[at].argval]
    while True:
        at += 1
        if steps[at].opname in ("LOAD_ATTR", "LOAD_METHOD"):
            path.append(steps[at].argval)
        elif (key := _key_at(steps[at])) and _is_subscript(steps[at + 1]):
            path += key
            at += 1
        else:
            return tuple(path), at


def _key_at(step: dis.Instruction) -> Path:
    is_text = step.opname == "LOAD_CONST" and type(step.argval) is str
    return (f"[{step.argval}",) if is_text else ()


def _is_subscript(step: dis.Instruction) -> bool:
    return step.opname == "BINARY_SUBSCR" or (step.opname, step.argrepr) == ("BINARY_OP", "[]")


def _consumer(steps: list[dis.Instruction], start: int) -> tuple[int, int]:
    """Where what was loaded leaves the stack, or the first jump; and the stack's depth there."""
    depth = 0
    for at in range(start, len(steps)):
        step = steps[at]
        depth += dis.stack_effect(step.opcode, step.arg, jump=False)
        if depth <= 0 or step.opcode in _JUMPS or step.opname.startswith("RETURN"):
            break
    return at, depth
