"""Prints the mean µs of a hit, for `recell.cached` and joblib. Argument: the number of samples."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import joblib
import numpy
import workload

import recell


def add(x: int, label: str = "sum") -> object:
    return workload.noted("add", (label, x + 1))


def total(array: Any) -> object:
    return workload.noted("total", float(array.sum()))


def compare(function: Callable[[Any], object], inputs: list[Any]) -> dict[str, list[float]]:
    expected = list(map(function, inputs))
    tools = {
        "recell": recell.cached(function),
        "joblib": joblib.Memory("cache", verbose=0).cache(function),
    }
    samples: dict[str, list[float]] = {name: [] for name in tools}
    for tool in tools.values():
        list(map(tool, inputs))
    workload.LOG.clear()
    for _ in range(int(sys.argv[1])):
        for name, tool in tools.items():
            started = time.perf_counter()
            results = list(map(tool, inputs))
            samples[name].append((time.perf_counter() - started) * 1e6 / len(inputs))
            assert not workload.LOG, f"{name} did not hit."
            assert results == expected, f"{name} gave a wrong result."
    return samples


arrays = list(numpy.random.default_rng(0).random((5, workload.scaled(1_000_000))))
print(json.dumps({"small": compare(add, list(range(200))), "array": compare(total, arrays)}))
