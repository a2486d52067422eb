"""Describers of NumPy's arrays, which hash their memory where it lies."""

import functools
import marshal
import sys
from typing import Any

from ..store import digest
from .code import origin
from .memory import Span, span_of, start_of, view_at
from .memos import Memo, mapped_memo, memos_of, root_of, witnessed
from .origins import loaded
from .plain import is_flat
from .walk import Content, Describer, Description, Walk

# Smaller arrays are copied among the tokens.
SMALL_BYTES = 1 << 14
# Scattered data is gathered in pieces of about this size, and never copied whole.
GATHERED_BYTES = 1 << 25


def raw_bytes(array: Any) -> Any:
    """The memory of an array in C order. Dates, for one, have no buffer format."""
    return sys.modules["numpy"].ascontiguousarray(array).reshape(-1).view("u1")


def dtype_token(dtype: Any) -> str:
    if dtype.kind in "VT" or dtype.metadata:
        return f"{dtype!r} {dtype.metadata}"
    return f"{dtype.str}{dtype.char}"


def elements(walk: Walk, array: Any, owner: int) -> Description:
    """A plain array's type, shape and elements."""
    flipped = array.flags.f_contiguous and not array.flags.c_contiguous
    tag = (dtype_token(array.dtype), array.shape, flipped)
    array = array.T if flipped else array
    if atoms := _atoms(array, owner):
        walk.contents.append(atoms)
        return (tag, "atoms"), ()
    if array.dtype.hasobject or array.dtype.kind == "T":
        walk.has_temporaries = True
        return tag, (array.reshape(-1).tolist(),)
    if array.dtype.names:
        # The padding between fields holds whatever was there.
        return (tag, [elements(walk, array[name], owner)[0] for name in array.dtype.names]), ()
    if array.nbytes < SMALL_BYTES:
        return (tag, array.tobytes()), ()
    if array.flags.c_contiguous:
        load, place = functools.partial(raw_bytes, array), (start_of(array), array.nbytes)
        walk.contents.append(Content(load, place, array.nbytes, owner, mapped_memo(array)))
        return (tag, 1), ()
    step = max(1, len(array) * GATHERED_BYTES // array.nbytes)
    pieces = [array[start : start + step] for start in range(0, len(array), step)]
    walk.survey.exact &= len(pieces) == 1
    for piece in pieces:
        walk.contents.append(
            Content(functools.partial(raw_bytes, piece), None, piece.nbytes, owner)
        )
    return (tag, len(pieces)), ()


def _atoms(array: Any, owner: int) -> Content | None:
    """A long array of strings is as it was if it still points at the same ones."""
    if array.dtype.kind != "O" or array.nbytes < SMALL_BYTES * 8:
        return None
    if type(root := root_of(array)) is not type(array):
        return None
    place = (start_of(array), array.shape, array.strides)
    memo = witnessed(root, place, lambda kept: (_pointers(kept) == _pointers(array)).all())
    if memo is None:
        if not is_flat(array.flat):
            return None
        memo = memos_of(root)[place] = Memo(array.copy())
    kept = memo.witness.reshape(-1)
    return Content(lambda: _atoms_digests(kept), None, 8 * array.nbytes, owner, memo)


def _pointers(array: Any) -> Any:
    return view_at(array, 0, array.shape, array.strides, sys.modules["numpy"].dtype("p"), False)


def _atoms_digests(atoms: Any) -> bytes:
    pieces = (atoms[start : start + SMALL_BYTES] for start in range(0, len(atoms), SMALL_BYTES))
    return "".join(digest(marshal.dumps(piece.tolist(), 2)) for piece in pieces).encode()


def _array(walk: Walk, value: Any) -> Description:
    if isinstance(value, loaded("numpy", "memmap")):
        walk.opaque(value, "iterator" if value.flags.writeable else "inert")
        return ("memmap", dtype_token(value.dtype), value.shape), ()
    ndarray = loaded("numpy", "ndarray")
    position = walk.part(value)
    array = value if type(value) is ndarray else ndarray.view(value, ndarray)
    if array.nbytes:
        walk.survey.spans.append(Span(*span_of(array)[:5], position, None, False))
    first = len(walk.contents)
    tag, children = elements(walk, array, position)
    if len(walk.contents) == first + 1 and not array.dtype.hasobject:
        walk.survey.content_at[position] = first
    if array is not value:
        children = [*children, type(value), tuple(getattr(value, "__dict__", {}).items())]
    return ("array", origin(walk, "numpy"), array.flags.writeable, tag), children


def _scalar(walk: Walk, value: Any) -> Description:
    walk.survey.packages.add("numpy")
    data = repr(value) if value.dtype.char in "gG" else value.tobytes()
    return ("scalar", dtype_token(value.dtype), data), ()


def array_describer(kind: type) -> Describer | None:
    if issubclass(kind, loaded("numpy", "ndarray")):
        return _array
    if issubclass(kind, loaded("numpy", "generic")) and kind.__name__ not in ("void", "record"):
        return _scalar
    if issubclass(kind, loaded("numpy", "dtype")):
        return lambda walk, dtype: (("dtype", origin(walk, "numpy"), dtype_token(dtype)), ())
    return None
