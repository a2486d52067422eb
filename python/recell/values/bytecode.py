"""What a code object does, with line numbers and file names left out."""

import dis
import functools
import marshal
import re
import sys
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

from ..store import digest

EVERY_NAME = "*"

_READS_ANYTHING = frozenset(
    {"eval", "exec", "globals", "get_ipython", "__main__", "f_globals", "__globals__", "user_ns"}
)
# Libraries that look up the names in a string among the caller's variables.
_QUERIES = frozenset({"query", "eval"})
_EVALUATORS = frozenset({"evaluate", "sql", "sqldf", "timeit"})
_WORD = re.compile(r"[^\W\d]\w*")
_AT_WORD = re.compile(r"(?<=@)[^\W\d]\w*")
_FORMULA = re.compile(r"[\w)]\s*~\s*[\w(]")
_OPERATIONS = {
    dis.opmap[name]: kind
    for kind, names in {
        "read": "LOAD_GLOBAL LOAD_NAME LOAD_FROM_DICT_OR_GLOBALS",
        "bind": "STORE_GLOBAL DELETE_GLOBAL",
        "local": "STORE_NAME",
        "set": "STORE_ATTR DELETE_ATTR",
        "import": "IMPORT_NAME",
    }.items()
    for name in names.split()
    if name in dis.opmap
}
# Since 3.11, the lowest bit of its argument is a flag.
_SHIFTED = dis.opmap["LOAD_GLOBAL"] if sys.version_info >= (3, 11) else -1


class CodeFacts(NamedTuple):
    """Each covers nested code too."""

    digest: str
    reaches: frozenset[str]
    binds: frozenset[str]
    imports: frozenset[str]
    # Every global and attribute that it names, and the attributes that it sets.
    names: frozenset[str]
    sets: frozenset[str]
    texts: frozenset[str]


@functools.lru_cache(maxsize=4096)
def facts_of(code: CodeType) -> CodeFacts:
    used: dict[str, set[str]] = {kind: set() for kind in _OPERATIONS.values()}
    for kind, name in _named_operations(code):
        used[kind].add(name)
    nested = [facts_of(each) for each in code.co_consts if isinstance(each, CodeType)]
    reaches = used["read"] | used["bind"] | _hidden_reads(code, used["read"])
    if "__qualname__" in used["local"]:
        reaches.discard("__name__")
    return CodeFacts(
        digest(marshal.dumps(_essence(code), 2)),
        frozenset(reaches).union(*(each.reaches for each in nested)),
        frozenset(used["bind"]).union(*(each.binds for each in nested)),
        frozenset(used["import"]).union(*(each.imports for each in nested)),
        frozenset(code.co_names).union(*(each.names for each in nested)),
        frozenset(used["set"]).union(*(each.sets for each in nested)),
        frozenset(_texts_in(code.co_consts)).union(*(each.texts for each in nested)),
    )


def _named_operations(code: CodeType) -> Iterator[tuple[str, str]]:
    high, raw = 0, code.co_code
    for operation, low in zip(raw[::2], raw[1::2], strict=True):
        argument = high | low
        high = argument << 8 if operation == dis.EXTENDED_ARG else 0
        if operation in _OPERATIONS:
            yield _OPERATIONS[operation], code.co_names[argument >> (operation == _SHIFTED)]


def _texts_in(constants: tuple[object, ...]) -> Iterator[str]:
    for each in constants:
        if isinstance(each, str):
            yield each
        elif isinstance(each, tuple):
            yield from _texts_in(each)


def _hidden_reads(code: CodeType, reads: set[str]) -> set[str]:
    names = set(code.co_names)
    texts = list(_texts_in(code.co_consts))
    # `model.eval()` is not the builtin.
    if (names - {"eval", "exec"} | reads | {"__main__"} & set(texts)) & _READS_ANYTHING:
        return {EVERY_NAME}
    found: set[str] = set()
    for text in texts:
        if names & _EVALUATORS or _FORMULA.search(text) or ("eval" in names and "pd" in reads):
            found.update(_WORD.findall(text))
        elif names & _QUERIES:
            found.update(_AT_WORD.findall(text))
    return found


def _essence(constant: object) -> Any:
    if isinstance(constant, CodeType):
        code = constant
        signature = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount)
        names = (code.co_name, code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
        handlers = getattr(code, "co_exceptiontable", b"")
        return [code.co_code, code.co_flags, signature, names, handlers, _essence(code.co_consts)]
    if isinstance(constant, tuple):
        return tuple(map(_essence, constant))
    if isinstance(constant, frozenset):
        return {"set": sorted(marshal.dumps(_essence(each), 2) for each in constant)}
    return repr(constant) if isinstance(constant, slice) else constant
