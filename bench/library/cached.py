"""Times hits of `recell.cached` and of joblib. Usage: cached.py SCALE REPEATS, in an empty folder.

Prints one sample for each repeat: the mean milliseconds of a hit.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import joblib
import numpy

import recell

runs: list[object] = []


def add(x: int, label: str = "sum") -> tuple[str, int]:
    runs.append(x)
    return label, x + 1


def total(array: Any) -> float:
    runs.append(len(array))
    return float(array.sum())


def compare(function: Callable[[Any], Any], inputs: list[Any], rounds: int, repeats: int) -> object:
    expected = list(map(function, inputs))
    peers = {
        "recell": recell.cached(function),
        "joblib": joblib.Memory("joblib", verbose=0).cache(function),
    }
    samples: dict[str, list[float]] = {name: [] for name in peers}
    for peer in peers.values():
        list(map(peer, inputs))
    runs.clear()
    for _ in range(repeats):
        for name, peer in peers.items():
            started = time.perf_counter()
            results = list(map(peer, inputs * rounds))
            samples[name].append((time.perf_counter() - started) * 1000 / len(results))
            if runs or results != expected * rounds:
                sys.exit(f"{name} missed, or gave a wrong result")
    return samples


if __name__ == "__main__":
    scale, repeats = float(sys.argv[1]), int(sys.argv[2])
    arrays = list(numpy.random.default_rng(0).random((2, max(1, int(1_000_000 * scale)))))
    small = compare(add, list(range(20)), 20, repeats)
    print(json.dumps({"small": small, "array": compare(total, arrays, 5, repeats)}))
