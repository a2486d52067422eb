"""Runs each cell on standard input along many paths, and prints what each run read and bound."""

import builtins
import contextlib
import json
import random
import sys

NAMES = "abc"
RUNS = 12


class Outer(dict):
    """Stands where the builtins do, so that it is asked for just what the cell has not bound."""

    def __missing__(self, name):
        self.read.add(name)
        return 0


def trace(code, chance):
    def risk(*_):
        if chance.random() < 0.2:
            raise ValueError

    def use(*values):
        # Calls a function of the cell, as any function that is given one may.
        for value in values:
            if callable(value):
                value()

    outer = Outer(
        __build_class__=builtins.__build_class__,
        __name__="cell",
        Exception=Exception,
        suppress=contextlib.suppress,
        coin=lambda *_: chance.random() < 0.5,
        some=lambda *_: range(chance.randrange(3)),
        risk=risk,
        use=use,
    )
    outer.read = set()
    variables = {"__builtins__": outer}
    try:
        exec(code, variables)
    except Exception:
        complete = False
    else:
        complete = True
    bound = [name for name in NAMES if name in variables]
    return {"read": sorted(outer.read), "bound": bound, "complete": complete}


def traces(source):
    try:
        code = compile(source, "cell", "exec")
    except SyntaxError:
        return []
    return [trace(code, random.Random(seed)) for seed in range(RUNS)]


json.dump([traces(source) for source in json.load(sys.stdin.buffer)], sys.stdout)
