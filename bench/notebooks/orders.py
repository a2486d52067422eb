# Writes the pipeline's input.

# %% orders
import numpy as np
import pandas as pd
import workload

rng, rows = np.random.default_rng(0), workload.scaled(500_000)
price = rng.gamma(2, 20, rows).round(2)
columns = {
    "customer": rng.integers(0, rows // 20, rows),
    "region": rng.choice(["north", "east", "south", "west"], rows),
    "placed": np.datetime64("2024-01-01") + rng.integers(0, 366, rows),
    "price": np.where(rng.random(rows) < 0.01, np.nan, price),
    "quantity": rng.integers(1, 6, rows),
    "returned": rng.random(rows) < price / 200,
}
pd.DataFrame(columns).to_csv("../orders.csv", index=False)
