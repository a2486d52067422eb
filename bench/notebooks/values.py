# Cells to pick from by name. Tools differ only in the cell that sets them up.
# ruff: noqa: E402, F401, I001

# %% cash
import cash

# %cash_on

# %% imports
import numpy
import workload

# %% array
KIND = "array"

# %% frame
import pandas

KIND = "frame"


# %% functions
def make(kind):
    return workload.make(kind)


def analyse(data):
    return workload.analyse(data)


# %% joblib
import joblib

memory = joblib.Memory("cache", verbose=0)
make, analyse = memory.cache(make), memory.cache(analyse)

# %% joblib mmap
import joblib

memory = joblib.Memory("cache", verbose=0, mmap_mode="r")
make, analyse = memory.cache(make), memory.cache(analyse)

# %% make
# @cacheable
# @cash:persist
data = make(KIND)

# %% after make
pass

# %% use
# @cash:no-cache
print(workload.use(data))

# %% analyse
# @cacheable
# @cash:persist
result = analyse(data)

# %% after analyse
pass

# %% result
print(result)

# %% plain frame
df = workload.make("frame")

# %% head
df.head()
