"""Describers of NumPy's and Arrow's arrays, which hash their memory where it lies."""

import functools
import sys
from typing import Any

from .code import origin
from .memory import span_of, start_of
from .origins import loaded
from .walk import Content, Describer, Description, Walk

# Smaller arrays are copied among the tokens.
SMALL_BYTES = 1 << 14
# Scattered data is gathered in pieces of about this size, and never copied whole.
_GATHERED_BYTES = 1 << 25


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
    if array.dtype.hasobject or array.dtype.kind == "T":
        walk.has_temporaries = True
        return tag, (array.reshape(-1).tolist(),)
    if array.dtype.names:
        # The padding between fields holds whatever was there.
        return (tag, [elements(walk, array[name], owner)[0] for name in array.dtype.names]), ()
    if array.nbytes < SMALL_BYTES:
        return (tag, array.tobytes()), ()
    pieces, place = [array], None
    if array.flags.c_contiguous:
        place = (start_of(array), array.nbytes)
    elif array.nbytes > _GATHERED_BYTES:
        walk.survey.exact = False
        step = max(1, len(array) * _GATHERED_BYTES // array.nbytes)
        pieces = [array[start : start + step] for start in range(0, len(array), step)]
    walk.contents += [
        Content(functools.partial(raw_bytes, each), place, each.nbytes, owner) for each in pieces
    ]
    return (tag, len(pieces)), ()


def _array(walk: Walk, value: Any) -> Description:
    if isinstance(value, loaded("numpy", "memmap")):
        walk.opaque(value, "iterator" if value.flags.writeable else "inert")
        return ("memmap", dtype_token(value.dtype), value.shape), ()
    ndarray = loaded("numpy", "ndarray")
    position = walk.part(value)
    array = value if type(value) is ndarray else ndarray.view(value, ndarray)
    if array.nbytes:
        walk.survey.spans.append(span_of(array, position)._replace(array=None))
    first = len(walk.contents)
    tag, children = elements(walk, array, position)
    if len(walk.contents) == first + 1:
        walk.survey.content_at[position] = first
    if array is not value:
        children = [*children, type(value), tuple(getattr(value, "__dict__", {}).items())]
    return ("array", origin(walk, "numpy"), array.flags.writeable, tag), children


def _scalar(walk: Walk, value: Any) -> Description:
    walk.survey.packages.add("numpy")
    data = repr(value) if value.dtype.char in "gG" else value.tobytes()
    return ("scalar", dtype_token(value.dtype), data), ()


def _arrow_bytes(walk: Walk, buffer: Any) -> object:
    if buffer.size < SMALL_BYTES:
        return buffer.to_pybytes()
    walk.contents.append(
        Content(lambda: buffer, (buffer.address, buffer.size), buffer.size, buffer)
    )
    return buffer.size


def _arrow_chunk(walk: Walk, chunk: Any) -> object:
    """Leaves out what does not belong to the value: slack, and whatever lies under a null."""
    arrow = sys.modules["pyarrow"]
    kind, types = chunk.type, arrow.types
    if not len(chunk) or types.is_null(kind):
        return len(chunk)
    if types.is_dictionary(kind):
        return _arrow_chunk(walk, chunk.indices), _arrow_chunk(walk, chunk.dictionary)
    width = {"string": 4, "binary": 4, "large_string": 8, "large_binary": 8}.get(str(kind))
    if not width and not types.is_primitive(kind):
        walk.survey.exact = False
        batch = arrow.record_batch([arrow.concat_arrays([chunk])], names=[""])
        return _arrow_bytes(walk, batch.serialize())
    nulls = _arrow_chunk(walk, chunk.is_null()) if chunk.null_count else None
    if not width:
        chunk = chunk.drop_null() if chunk.null_count else chunk
        chunk = chunk.cast(arrow.uint8()) if types.is_boolean(kind) else chunk
        size = chunk.type.bit_width // 8
        return nulls, _arrow_bytes(
            walk, chunk.buffers()[1].slice(chunk.offset * size, len(chunk) * size)
        )
    offsets = chunk.buffers()[1].slice(chunk.offset * width, (len(chunk) + 1) * width)
    ends = memoryview(offsets).cast("B").cast("i" if width == 4 else "q")
    if ends[0]:
        return _arrow_chunk(walk, arrow.concat_arrays([chunk]))
    text = chunk.buffers()[2].slice(0, ends[-1]) if ends[-1] else arrow.py_buffer(b"")
    return nulls, _arrow_bytes(walk, offsets), _arrow_bytes(walk, text)


def arrow_column(walk: Walk, column: Any) -> tuple[object, ...]:
    chunks = getattr(column, "chunks", [column])
    if len(chunks) > 1 and column.nbytes < _GATHERED_BYTES // 8:
        chunks = [column.combine_chunks()]
    return str(column.type), len(column), [_arrow_chunk(walk, each) for each in chunks if len(each)]


def _arrow_array(walk: Walk, value: Any) -> Description:
    return (type(value).__name__, origin(walk, "pyarrow"), arrow_column(walk, value)), ()


def _arrow_table(walk: Walk, table: Any) -> Description:
    columns = [arrow_column(walk, column) for column in table.columns]
    schema = table.schema.serialize().to_pybytes()
    return (type(table).__name__, origin(walk, "pyarrow"), table.num_rows, schema, columns), ()


def array_describer(kind: type) -> Describer | None:
    if issubclass(kind, loaded("numpy", "ndarray")):
        return _array
    if issubclass(kind, loaded("numpy", "generic")) and kind.__name__ not in ("void", "record"):
        return _scalar
    if issubclass(kind, loaded("numpy", "dtype")):
        return lambda walk, dtype: (("dtype", origin(walk, "numpy"), dtype_token(dtype)), ())
    if issubclass(kind, (loaded("pyarrow", "Array"), loaded("pyarrow", "ChunkedArray"))):
        return _arrow_array
    if issubclass(kind, (loaded("pyarrow", "Table"), loaded("pyarrow", "RecordBatch"))):
        return _arrow_table
    return None
