"""Takes pandas frames apart into rows, and puts rows together with their column types."""

import importlib
from collections import Counter
from typing import Any, NamedTuple


class Shape(NamedTuple):
    columns: tuple[Any, ...]
    types: tuple[Any, ...]
    # How many of the columns, from the left, were the index.
    levels: int


def take_apart(frame: Any) -> tuple[Shape, list[tuple[Any, ...]]]:
    """An index counts as columns if it has names. Otherwise it only numbers the rows."""
    levels = [name for name in frame.index.names if name is not None]
    columns = [(name, frame.index.get_level_values(name)) for name in levels]
    columns += frame.items()
    names, types = tuple(name for name, _ in columns), tuple(each.dtype for _, each in columns)
    rows = list(zip(*(each.tolist() for _, each in columns), strict=True))
    return Shape(names, types, len(levels)), rows


def frame_from(groups: list[tuple[Shape, list[Any]]]) -> Any:
    """Empty groups have no say in the types, unless there are no others."""
    pandas = importlib.import_module("pandas")
    groups = [each for each in groups if each[1]] or [max(groups, key=lambda g: len(g[0].columns))]
    # By identity, since comparing types is slow and all rows of a batch share one shape.
    shapes = {id(shape): shape for shape, _ in groups}
    labels = {identity: _labels(shape) for identity, shape in shapes.items()}
    types: dict[tuple[Any, int], list[Any]] = {}
    for identity, shape in shapes.items():
        for label, kind in zip(labels[identity], shape.types, strict=True):
            types.setdefault(label, []).append(kind)

    rows: list[Any] = []
    whole = {identity for identity, own in labels.items() if own == list(types)}
    for shape, items in groups:
        if id(shape) in whole:
            rows += items
        else:
            named = (dict(zip(labels[id(shape)], row, strict=True)) for row in items)
            rows += ([row.get(label) for label in types] for row in named)

    cells = zip(*rows, strict=True) if rows else [()] * len(types)
    columns = [
        _column(pandas, list(values), kinds, has_gaps=len(kinds) < len(shapes))
        for values, kinds in zip(cells, types.values(), strict=True)
    ]
    names, levels = [name for name, _ in types], groups[0][0].levels
    frame = pandas.DataFrame(dict(enumerate(columns)))
    if levels:
        frame = frame.set_index(list(range(levels))).rename_axis(names[:levels])
    return frame.set_axis(pandas.Index(names[levels:]), axis=1)


def _labels(shape: Shape) -> list[tuple[Any, int]]:
    """Names may repeat."""
    counts: Counter[Any] = Counter()
    labels = []
    for name in shape.columns:
        labels.append((name, counts[name]))
        counts[name] += 1
    return labels


def _column(pandas: Any, values: list[Any], kinds: list[Any], has_gaps: bool) -> Any:
    kind = kinds[0]
    if any(other != kind for other in kinds[1:]):
        if all(isinstance(each, pandas.CategoricalDtype) for each in kinds):
            categories = kind.categories.append([each.categories for each in kinds[1:]]).unique()
            kind = pandas.CategoricalDtype(categories, kind.ordered)
        else:
            kind = None
    elif has_gaps and kind.kind in "iub":
        # Integers and booleans stay so where older rows lack them.
        kind = pandas.Series([], dtype=kind).convert_dtypes().dtype
    return pandas.Series(values, dtype=kind)
