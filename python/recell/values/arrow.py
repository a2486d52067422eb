"""Describers of Arrow's arrays and tables."""

import sys
from typing import Any

from .arrays import GATHERED_BYTES, SMALL_BYTES
from .code import origin
from .memos import Memo, memos_of
from .origins import loaded
from .walk import Content, Describer, Description, Walk

_OFFSET_BYTES = {"string": 4, "binary": 4, "large_string": 8, "large_binary": 8}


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
    width = _OFFSET_BYTES.get(str(kind))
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
    if len(chunks) > 1 and column.nbytes < GATHERED_BYTES // 8:
        chunks = [column.combine_chunks()]
    first = len(walk.contents)
    tokens = [_arrow_chunk(walk, each) for each in chunks if len(each)]
    # Numbers may lie in a NumPy array's memory, but text never changes.
    for index in range(first, len(walk.contents)) if str(column.type) in _OFFSET_BYTES else ():
        memo = memos_of(column).setdefault(index - first, Memo())
        walk.contents[index] = walk.contents[index]._replace(memo=memo)
    return str(column.type), len(column), tokens


def _arrow_array(walk: Walk, value: Any) -> Description:
    return (type(value).__name__, origin(walk, "pyarrow"), arrow_column(walk, value)), ()


def _arrow_table(walk: Walk, table: Any) -> Description:
    columns = [arrow_column(walk, column) for column in table.columns]
    schema = table.schema.serialize().to_pybytes()
    return (type(table).__name__, origin(walk, "pyarrow"), table.num_rows, schema, columns), ()


def arrow_describer(kind: type) -> Describer | None:
    if issubclass(kind, (loaded("pyarrow", "Array"), loaded("pyarrow", "ChunkedArray"))):
        return _arrow_array
    if issubclass(kind, (loaded("pyarrow", "Table"), loaded("pyarrow", "RecordBatch"))):
        return _arrow_table
    return None
