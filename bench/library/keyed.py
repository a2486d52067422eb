"""Times `keyed` on a small and a large table. Usage: keyed.py SCALE REPEATS, in an empty folder.

Prints one sample for each repeat: the milliseconds for 1,000 stored ids, picked at random.
"""

import json
import random
import sys
import time
from collections.abc import Sequence

import recell

fetches: list[int] = []


def rows_for(ids: Sequence[int]) -> list[dict[str, object]]:
    return [{"id": id, "name": f"row {id}", "score": id / 7} for id in ids]


@recell.keyed(key="id", salt="size", batch_size=20_000, progress=False)
def fetch(ids: Sequence[int], size: int) -> list[dict[str, object]]:
    fetches.append(size)
    return rows_for(ids)


if __name__ == "__main__":
    scale, repeats = float(sys.argv[1]), int(sys.argv[2])
    sizes = {"small": max(1000, int(100_000 * scale)), "large": max(10_000, int(1_000_000 * scale))}
    samples: dict[str, list[float]] = {name: [] for name in sizes}
    for size in sizes.values():
        fetch(range(size), size)
    fetches.clear()
    for repeat in range(repeats):
        for name, size in sizes.items():
            ids = random.Random(repeat).sample(range(size), 1000)
            started = time.perf_counter()
            rows = fetch(ids, size)
            samples[name].append((time.perf_counter() - started) * 1000)
            if fetches or rows != rows_for(ids):
                sys.exit("keyed missed, or gave a wrong result")
    print(json.dumps(samples))
