"""pandas objects, described column by column so that their inner layout does not count."""

import sys
from collections.abc import Iterator
from typing import Any

from ..store import digest
from .arrays import elements
from .arrow import arrow_column
from .code import origin
from .definitions import Recipe
from .instances import blank
from .memory import overlapping, span_of
from .memos import Memo, memos_of, witnessed
from .origins import loaded
from .recipes import set_attributes
from .walk import Content, Describer, Description, Walk


def frame_types() -> tuple[Any, ...]:
    return loaded("pandas", "DataFrame"), loaded("pandas", "Series")


def copies_on_write() -> bool:
    pandas = sys.modules["pandas"]
    return not pandas.__version__.startswith("2") or pandas.options.mode.copy_on_write is True


def backing_arrays(values: Any) -> Iterator[Any]:
    """The NumPy arrays that hold a column or a block."""
    inner = (getattr(values, name, None) for name in ("_ndarray", "_data", "_mask"))
    ndarray = loaded("numpy", "ndarray")
    candidates = [values] if isinstance(values, ndarray) else inner
    return (each for each in candidates if isinstance(each, ndarray) and each.nbytes)


def frame_recipe(frame: Any) -> Recipe:
    state = (frame.__getstate__(), _own_attributes(frame))
    return blank, (object, type(frame)), state, None, None, fill_frame


def fill_frame(frame: Any, state: tuple[Any, dict[str, object]]) -> None:
    vars(frame).clear()
    frame.__setstate__(state[0])
    set_attributes(frame, state[1])


def arrow_backed_recipe(array: Any) -> Recipe:
    """pandas would copy the column to pickle it."""
    attributes = {name: value for name, value in vars(array).items() if name != "_cache"}
    return blank, (object, type(array)), attributes, None, None, set_attributes


def join_references(frames: list[Any]) -> None:
    """Tells pandas about restored blocks that share memory, so that it copies before it writes."""
    blocks = [block for frame in frames for block in frame._mgr.blocks]
    arrays = [(index, each) for index, b in enumerate(blocks) for each in backing_arrays(b.values)]
    for group in overlapping((span_of(array), index) for index, array in arrays):
        first, *others = (blocks[index] for index in sorted(index for _, index in group))
        for block in others:
            if block.refs is not first.refs:
                block.refs = first.refs
                first.refs.add_reference(block)


def _own_attributes(frame: Any) -> dict[str, object]:
    public = (item for item in vars(frame).items() if not item[0].startswith("_"))
    return {name: value for name, value in public if not hasattr(type(frame), name)}


def _column(walk: Walk, values: Any, owner: int, children: list[object]) -> object:
    if isinstance(values, loaded("numpy", "ndarray")):
        tag, inner = elements(walk, values, owner)
        children += inner
        return tag
    dtype = values.dtype
    if hasattr(values, "_pa_array"):
        return repr(dtype), arrow_column(walk, values._pa_array)
    if dtype.name == "category":
        order = (dtype.ordered, _labels(walk, dtype.categories, owner, children))
        return "category", order, _column(walk, values._ndarray, owner, children)
    if hasattr(values, "_ndarray"):
        children.append(getattr(dtype, "tz", None))
        return repr(dtype), _column(walk, values._ndarray, owner, children)
    if hasattr(values, "_mask"):
        # What lies under the mask is not part of the value.
        data = values._data[~values._mask] if values._mask.any() else values._data
        mask = _column(walk, values._mask, owner, children)
        return (
            repr(dtype),
            mask,
            _column(walk, data, owner if data is values._data else -1, children),
        )
    walk.has_temporaries = True
    children.append(values.copy())
    return "extension"


def _labels(walk: Walk, index: Any, owner: int, children: list[object]) -> object:
    children.extend(index.names)
    kind = type(index).__name__
    if kind == "RangeIndex":
        return kind, index.start, index.stop, index.step
    if kind == "MultiIndex":
        levels = [_labels(walk, level, owner, children) for level in index.levels]
        return kind, levels, [_column(walk, codes, owner, children) for codes in index.codes]
    return kind, repr(getattr(index, "freq", None)), _column(walk, index._data, owner, children)


def _frame(walk: Walk, frame: Any) -> Description:
    position, manager = walk.part(frame), frame._mgr
    lazy = copies_on_write()
    for block in manager.blocks:
        walk.survey.spans += [
            span_of(each, position, lazy) for each in backing_arrays(block.values)
        ]
    extra = [getattr(frame, name, None) for name in frame._metadata]
    children = [type(frame), *extra, tuple(frame.attrs.items()), *_own_attributes(frame).items()]
    columns = (
        [frame._values] if frame.ndim == 1 else map(manager.iget_values, range(frame.shape[1]))
    )
    labels = [_labels(walk, axis, position, children) for axis in frame.axes]
    data = [_column(walk, values, position, children) for values in columns]
    return ("frame", frame.flags.allows_duplicate_labels, labels, data), children


def _index(walk: Walk, index: Any) -> Description:
    children: list[object] = []
    labels = _labels(walk, index, walk.part(index), children)
    return ("index", origin(walk, "pandas"), labels), children


def _polars(walk: Walk, value: Any) -> Description:
    """Its data is copied before any change, so a clone is a cheap record of what was hashed."""
    position = walk.part(value)
    walk.survey.exact = False
    frame = value.to_frame() if isinstance(value, polars_types()[1]) else value.clone()
    schema = repr(list(frame.schema.items()))
    if "Object" in schema:
        raise TypeError("polars cannot write a column of objects")
    memo = witnessed(value, schema, frame.equals)
    if memo is None:
        memos_of(value).clear()
        memo = memos_of(value)[schema] = Memo(frame)
    size = int(frame.estimated_size())
    walk.contents.append(Content(lambda: _polars_digests(frame), None, size, position, memo))
    return ("polars", schema, frame.shape), (type(value),)


def _polars_digests(frame: Any) -> bytes:
    """The oldest format has no trace of how the data was put together."""
    level = sys.modules["polars"].CompatLevel.oldest()
    columns = (column.rechunk().to_frame() for column in frame.get_columns())
    written = (column.write_ipc_stream(None, compat_level=level) for column in columns)
    return "".join(digest(stream.getbuffer()) for stream in written).encode()


def polars_types() -> tuple[Any, ...]:
    return loaded("polars", "DataFrame"), loaded("polars", "Series")


def frame_describer(kind: type) -> Describer | None:
    if issubclass(kind, frame_types()):
        return _frame
    if issubclass(kind, polars_types()):
        return _polars
    return _index if issubclass(kind, loaded("pandas", "Index")) else None
