"""The work that notebooks do. Every cache takes it for a library, and leaves its log alone."""

import functools
import os
import resource
import sys
import time

# How long each piece of work took in this process, in ms. A hit adds nothing here.
LOG = {}
# Some caches do not store what was quick.
SLOW_SECONDS = 0.15


def scaled(count):
    return int(count * float(os.environ["BENCH_SCALE"]))


def logged(function):
    @functools.wraps(function)
    def run(*args):
        started = time.perf_counter()
        result = function(*args)
        LOG[function.__name__] = (time.perf_counter() - started) * 1000
        return result

    return run


def noted(name, value):
    """Logs that the expression which gave `value` was evaluated."""
    LOG[name] = 0
    return value


def slow_step(name, value):
    """Like `noted`, for a step that must be worth storing at any scale."""
    time.sleep(SLOW_SECONDS)
    return noted(name, value)


def report():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"log": LOG, "peakMB": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)}


def make_array():
    import numpy as np

    return np.random.default_rng(0).random(scaled(125_000_000))


def make_frame():
    import numpy as np
    import pandas as pd

    rng, rows = np.random.default_rng(0), scaled(5_000_000)
    shops = pd.Series([f"shop number {i}" for i in range(1000)])
    columns = {
        "amount": rng.random(rows),
        "items": rng.integers(1, 100, rows),
        "shop": shops.take(rng.integers(0, len(shops), rows)).reset_index(drop=True),
        "day": np.datetime64("2020-01-01", "s") + rng.integers(0, 2000, rows) * 86_400,
    }
    return pd.DataFrame(columns, copy=False)


@logged
def make(kind):
    time.sleep(SLOW_SECONDS)
    return make_array() if kind == "array" else make_frame()


@logged
def use(data):
    return float(data.sum() if data.ndim == 1 else data.groupby("shop")["amount"].sum().max())


@logged
def analyse(data):
    time.sleep(SLOW_SECONDS)
    return str(data[-3:].tolist() if data.ndim == 1 else data.tail(3).to_csv())
