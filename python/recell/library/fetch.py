"""One call of a keyed function: reads what is stored, and fetches the rest in batches."""

import copy
import importlib
import marshal
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ..store import digest
from ..values import fingerprint
from ..values.plain import is_flat
from .flights import Flight, Steps, claiming, is_superseded
from .rows import Request, Rows, join, plain, rows_in
from .subject import Call, Run, Subject
from .table import Table

Row = Mapping[Any, Any]


class Report(NamedTuple):
    table: str
    bytes: int
    cached: int
    uncached: int

    def __str__(self) -> str:
        keys = f"{self.cached} cached and {self.uncached} uncached keys"
        return f"{self.table}: {self.bytes} bytes, {keys}"


@dataclass(frozen=True)
class Rules:
    key: tuple[str, ...]
    batch_size: int
    is_blacklisted: Callable[[Row], object] | None
    safe_columns: bool | Callable[[list[str]], object]
    progress: Callable[[int, int], object] | None
    debug: Callable[[Report], object] | None


def matcher_for(values: Iterable[object]) -> Callable[[Row], bool]:
    """`None` also stands for NaN and NA."""
    listed = {plain(value) for value in values}

    def is_listed(value: object) -> bool:
        try:
            return plain(value) in listed
        except (TypeError, ValueError):
            return False

    return lambda row: any(map(is_listed, row.values()))


class Fetch:
    def __init__(
        self, subject: Subject, rules: Rules, request: Request, function: Callable[[Any], Any]
    ) -> None:
        self._subject, self._rules, self._function = subject, rules, function
        self._request = request
        self._asked = [name_of(id) for id in request.ids]
        # Where each id is first asked for.
        self._places = {name: place for place, name in reversed(list(enumerate(self._asked)))}
        self._found: dict[str, Rows] = {}

    def uncached(self) -> Steps[Any]:
        names = list(dict.fromkeys(self._asked))
        if names:
            batch = rows_in((yield lambda: self._call(names)))
            self._found = self._divide(batch, names)
        return self._result()

    def through(self, call: Call, table: Table, forces: bool) -> Steps[Any]:
        rules = self._rules
        missing = list(dict.fromkeys(self._asked))
        missing = missing if forces else self._read(table, missing)
        if rules.debug:
            rules.debug(Report(table.label, table.size(), len(self._found), len(missing)))
        for start in range(0, len(missing), rules.batch_size):
            yield from self._fill(call, table, missing[start : start + rules.batch_size], forces)
            if rules.progress:
                rules.progress(min(start + rules.batch_size, len(missing)), len(missing))
        if any(rows.items for rows in self._found.values()):
            return self._result()
        # A frame without rows still has the table's columns.
        return join([*self._found.values(), table.empty() or self._nothing()])

    def _nothing(self) -> Rows:
        """Before the function's first rows, only its annotation can say that it gives a frame."""
        annotation = str(self._subject.signature.return_annotation)
        if not re.search(r"\bDataFrame\b", annotation):
            return Rows(None, [])
        return rows_in(importlib.import_module("pandas").DataFrame(columns=self._rules.key))

    def _read(self, table: Table, names: list[str]) -> list[str]:
        """Gives those that are still missing."""
        found = table.get(names).items()
        self._found.update((name, rows) for name, rows in found if not self._is_barred(rows))
        return [name for name in names if name not in self._found]

    def _fill(self, call: Call, table: Table, names: list[str], forces: bool) -> Steps[None]:
        """Leaves to other calls the ids that they are fetching already."""
        while names:
            keys = {name: (call.place.cache, call.key, name) for name in names}
            with claiming(keys.values(), flight := Flight(forces)) as others:
                own = [name for name in names if keys[name] not in others]
                if own := (own if forces or not own else self._read(table, own)):
                    run = yield from self._subject.run(call, partial(self._call, own))
                    current = [name for name in own if not is_superseded(keys[name], flight)]
                    self._take(table, run, own, current)
            yield from set(others.values())
            names = [name for name in names if name not in self._found]
            names = names and self._read(table, names)

    def _call(self, names: list[str]) -> Any:
        result = self._function(self._request.pick([self._places[name] for name in names]))
        # A generator's reads must be watched too.
        return list(result) if isinstance(result, Iterator) else result

    def _take(self, table: Table, run: Run, names: list[str], to_store: list[str]) -> None:
        batch = rows_in(run.value)
        self._check_columns(table, batch)
        groups = self._divide(batch, names)
        self._found.update(groups)
        if run.conditions is not None:
            records = {n: None if self._is_barred(groups[n]) else groups[n].items for n in to_store}
            table.put(batch, records, run.conditions, run.seconds)

    def _divide(self, batch: Rows, names: list[str]) -> dict[str, Rows]:
        groups = {name: Rows(batch.shape, []) for name in names}
        strays = []
        for id, row in zip(batch.ids(self._rules.key), batch.items, strict=True):
            if (name := name_of(id)) in groups:
                groups[name].items.append(row)
            else:
                strays.append(id)
        bare = [name for name in names if not groups[name].items]
        if strays and bare:
            asked = self._request.ids[self._places[bare[0]]]
            raise ValueError(
                f"{self._subject.name} gave a row for {_show(strays[0])}, which was not asked for,"
                f" and none for {_show(asked)}. Keys in rows must equal the ids, in type too."
            )
        if strays:
            self._subject.warn("rows for ids that were not asked for are left out")
        return groups

    def _check_columns(self, table: Table, batch: Rows) -> None:
        guard, known = self._rules.safe_columns, set(table.columns)
        if not (guard and known and batch.items):
            return
        added = [name for name in map(str, batch.columns()) if name not in known]
        if added and (guard is True or guard(added) is False):
            raise ValueError(f"The result would add columns to {table.label}: {', '.join(added)}.")

    def _is_barred(self, rows: Rows) -> bool:
        matches = self._rules.is_blacklisted
        return matches is not None and any(map(matches, rows.dicts()))

    def _result(self) -> Any:
        groups = []
        for place, name in enumerate(self._asked):
            shape, items = rows = self._found[name]
            is_first = self._places[name] == place
            groups.append(rows if is_first else Rows(shape, list(map(copy.copy, items))))
        return join(groups)


def name_of(id: tuple[Any, ...]) -> str:
    return digest(marshal.dumps(id, 2)) if is_flat(id) else fingerprint(id)


def _show(id: tuple[object, ...]) -> str:
    return repr(id[0] if len(id) == 1 else id)
