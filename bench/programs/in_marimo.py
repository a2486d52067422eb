"""notebooks/values.py in marimo's own runtime. Arguments: array or frame, and marimo's method."""

import marimo

app = marimo.App()


@app.cell
def _():
    import importlib
    import json
    import sys
    from time import perf_counter

    import marimo as mo
    import workload

    kind, method = sys.argv[1:]
    importlib.import_module("pandas" if kind == "frame" else "numpy")
    return json, kind, method, mo, perf_counter, workload


@app.cell
def _(kind, method, mo, perf_counter, workload):
    started = perf_counter()
    with mo.persistent_cache("make", save_path="cache", method=method):
        data = workload.make(kind)
    return data, started


@app.cell
def _(data, perf_counter, workload):
    made = perf_counter()
    total = workload.use(data)
    used = perf_counter()
    return made, total, used


@app.cell
def _(data, method, mo, workload):
    with mo.persistent_cache("analyse", save_path="cache", method=method):
        result = workload.analyse(data)
    return (result,)


@app.cell
def _(json, made, perf_counter, result, started, total, used, workload):
    spans = {"make": made - started, "use": used - made, "analyse": perf_counter() - used}
    ms = {name: seconds * 1000 for name, seconds in spans.items()}
    print(json.dumps({"ms": ms, "printed": f"{total}\n{result}\n", **workload.report()}))


if __name__ == "__main__":
    app.run()
