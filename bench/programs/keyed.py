"""Prints the ms that `keyed` takes for 1,000 stored ids. Argument: the number of samples."""

import json
import random
import sys
import time
from collections.abc import Sequence

import workload

import recell

SIZES = {"few": workload.scaled(100_000), "many": workload.scaled(1_000_000)}


def rows_for(ids: Sequence[int]) -> list[dict[str, object]]:
    return [{"id": id, "name": f"row {id}", "score": id / 7} for id in ids]


@recell.keyed(key="id", salt="table", batch_size=20_000, progress=False)
def fetch(ids: Sequence[int], table: str) -> list[dict[str, object]]:
    return workload.noted(table, rows_for(ids))


for table, size in SIZES.items():
    fetch(range(size), table)
workload.LOG.clear()

samples: dict[str, list[float]] = {table: [] for table in SIZES}
for seed in range(int(sys.argv[1])):
    for table, size in SIZES.items():
        ids = random.Random(seed).sample(range(size), 1000)
        started = time.perf_counter()
        rows = fetch(ids, table)
        samples[table].append((time.perf_counter() - started) * 1000)
        assert not workload.LOG, "keyed did not hit."
        assert rows == rows_for(ids), "keyed gave a wrong result."
print(json.dumps(samples))
