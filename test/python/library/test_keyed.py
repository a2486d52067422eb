import asyncio
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import recell

pytestmark = pytest.mark.filterwarnings("error")


def squares(**options):
    asked = []

    @recell.keyed(key="id", **options)
    def fetch(ids, power=2, sign=1):
        asked.append(list(ids))
        return [{"id": id, "value": sign * id**power} for id in sorted(ids)]

    return fetch, asked


def values(rows):
    return [row["value"] for row in rows]


def test_only_new_ids_are_fetched_and_rows_come_in_the_order_asked():
    fetch, asked = squares()
    assert fetch([]) == []
    assert values(fetch([2, 1])) == [4, 1]
    assert values(fetch(ids=[3, 1, 3, 2])) == [9, 1, 9, 4]
    assert values(fetch(np.array([2, 4]))) == [4, 16]
    assert values(fetch.force([1])) == [1]
    assert asked == [[2, 1], [3], [4], [1]]


def test_an_id_may_be_composite_and_have_several_rows_or_none():
    asked = []

    @recell.keyed(key=("year", "month"))
    def sales(months):
        asked.extend(months)
        return [{"year": y, "month": m, "n": n} for n in range(3) for y, m in months if n < m]

    first = sales([(2024, 2), (2024, 0), (2025, 1)])
    assert [tuple(row.values()) for row in first] == [(2024, 2, 0), (2024, 2, 1), (2025, 1, 0)]
    again = pd.DataFrame({"month": [1, 0], "year": [2025, 2024]})
    assert sales(again) == sales([{"month": 1, "year": 2025}]) == first[2:]
    assert len(asked) == 3


def test_no_other_argument_is_ignored_and_salt_names_the_tables():
    fetch, _ = squares(salt="power", prefix="powers")
    assert values(fetch([2]) + fetch([2], 3) + fetch([2], power=3, sign=-1)) == [4, 8, -8]
    assert {entry.label for entry in fetch.entries()} == {"powers(power=2)", "powers(power=3)"}
    assert fetch.clear() == 3
    with pytest.raises(ValueError, match="salt `powr`"):
        squares(salt="powr")[0]([1])


def everything(ids):
    ids = pd.Series(ids)
    return pd.DataFrame(
        {
            "id": ids.astype("int32"),
            "small": (ids / 3).astype("float32"),
            "huge": ids.astype("uint64") + np.uint64(2**63),
            "flag": ids > 1,
            "text": ids.astype(str).where(ids != 2),
            "maybe": ids.astype("Int16").where(ids != 1),
            "when": pd.to_datetime(ids, unit="D", utc=True).dt.tz_convert("Europe/Oslo"),
            "span": pd.to_timedelta(ids, unit="ns"),
            "grade": pd.Categorical(ids % 2, categories=[1, 0], ordered=True),
            "arrow": ids.astype("int8[pyarrow]"),
            "thing": pd.Series([[id] for id in ids], dtype=object),
        }
    )


def test_frames_keep_their_column_types():
    fetch = recell.keyed(everything, key="id")
    fetch([1, 2])
    assert_frame_equal(fetch([3, 2, 1]), everything([3, 2, 1]))
    assert_frame_equal(fetch([2]), everything([2]))
    assert_frame_equal(fetch([]), everything([1]).iloc[:0])


def test_a_result_without_rows_is_a_frame_with_the_known_columns():
    @recell.keyed(key="id")
    def fetch(ids) -> pd.DataFrame:
        return pd.DataFrame([{"id": id, "value": 0.5} for id in ids if id < 5])

    assert list(fetch([]).columns) == ["id"]
    some = fetch([1])
    assert_frame_equal(fetch([7]), some.iloc[:0])


def test_batches_agree_on_categories_an_index_and_columns_that_come_later():
    @recell.keyed(key="day")
    def fetch(days):
        frame = pd.DataFrame({"day": pd.to_datetime(days), "name": [f"{d:%d}" for d in days]})
        frame = frame.astype({"name": "category"}).set_index("day")
        return frame.assign(late=5) if days[0].day > 1 else frame

    days = [date(2024, 1, 1), date(2024, 1, 2)]
    fetch(days[:1])
    both = fetch(days)
    assert list(both.index.date) == days
    assert (both.index.name, list(both["name"].cat.categories)) == ("day", ["01", "02"])
    assert (str(both["late"].dtype), both["late"].tolist()) == ("Int64", [pd.NA, 5])


def test_two_thousand_columns_work():
    def wide(ids):
        return pd.DataFrame(np.outer(ids, np.arange(1, 2001))).rename(columns={0: "id"})

    fetch = recell.keyed(wide, key="id")
    fetch([1, 2])
    assert_frame_equal(fetch([3, 1]), wide([3, 1]))


@pytest.mark.parametrize("blacklist", [[4, None], lambda row: row["value"] == 4])
def test_blacklisted_rows_are_returned_but_not_stored(blacklist):
    fetch, asked = squares(blacklist=blacklist)
    assert values(fetch([1, 2])) == values(fetch([1, 2])) == [1, 4]
    assert asked == [[1, 2], [2]]


def test_new_columns_are_accepted_refused_or_reported():
    def fetch(ids):
        return [{"id": id, f"column{id}": 0} for id in ids]

    told = []
    strict = recell.keyed(fetch, key="id", safe_columns=True)
    strict([1])
    with pytest.raises(ValueError, match="would add columns to fetch: column2"):
        strict([2])
    assert len(recell.keyed(fetch, key="id", safe_columns=told.append)([1, 2])) == 2
    assert told == [["column2"]]
    assert recell.keyed(fetch, key="id")([3, 1]) == fetch([3, 1])


def test_an_interrupt_loses_one_batch_at_most():
    steps, reports = [], []

    @recell.keyed(key="id", batch_size=2, progress=lambda *s: steps.append(s), debug=reports.append)
    def fetch(ids):
        if ids == [4, 5]:
            raise KeyboardInterrupt
        return [{"id": id} for id in ids]

    with pytest.raises(KeyboardInterrupt):
        fetch(range(7))
    assert len(fetch(range(5))) == 5
    assert steps == [(2, 7), (4, 7), (1, 1)]
    assert [(r.table, r.bytes > 0, r.cached, r.uncached) for r in reports] == [
        ("fetch", False, 0, 7),
        ("fetch", True, 4, 1),
    ]


def test_rows_are_fetched_again_when_a_file_behind_them_changes():
    asked = []

    @recell.keyed(key="name", batch_size=1, progress=False)
    def read(names):
        asked.extend(names)
        for name in names:
            yield {"name": name, "value": Path(name).read_text()}

    Path("a").write_text("1"), Path("b").write_text("2")
    read(["a", "b"])
    Path("b").write_text("3")
    assert (values(read(["a", "b"])), asked) == (["1", "3"], ["a", "b", "b"])


def test_tasks_that_overlap_fetch_each_id_once():
    asked = []

    class Client:
        @recell.keyed(key="id")
        async def fetch(self, ids):
            asked.extend(ids)
            await asyncio.sleep(0)
            return [{"id": id, "value": id} for id in ids]

    async def main():
        return await asyncio.gather(Client().fetch([1, 2]), Client.fetch(Client(), [3, 2]))

    assert list(map(values, asyncio.run(main()))) == [[1, 2], [3, 2]]
    assert asked == [1, 2, 3]


def test_rows_that_match_no_id_are_an_error_and_not_an_absence():
    with pytest.raises(ValueError, match="row for '1', which was not asked for, and none for 1"):
        recell.keyed(lambda ids: [{"id": str(id)} for id in ids], key="id")([1])
    with pytest.raises(ValueError, match="must have its key: id"):
        recell.keyed(lambda ids: [{"ID": 1}], key="id")([1])
    with pytest.raises(TypeError, match="list of ids"):
        squares()[0]("12")


def test_a_broken_cache_still_gives_the_rows():
    Path(".recell_cache").write_text("in the way")
    with pytest.warns(recell.CacheWarning):
        assert values(squares()[0]([2, 1])) == [4, 1]


def test_rows_outlast_the_process(script):
    function = """
        @recell.keyed(key="id")
        def fetch(ids):
            print(*ids)
            return [{"id": id} for id in ids]
    """
    assert script(function, "fetch([1, 2])") == ["1", "2"]
    assert script(function, "print(len(fetch([1, 2, 3])))") == ["3", "3"]
