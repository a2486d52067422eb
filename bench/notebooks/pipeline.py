# From a CSV file to a model, with no directive or annotation for any cache.

# %% imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import workload
from sklearn.cluster import KMeans
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.metrics import confusion_matrix, roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler

# %% parameters
SEED = 7
LARGE_ORDER = 150
SEGMENTS = 6

# %% load
raw = workload.slow_step("load", pd.read_csv("../orders.csv"))

# %% shape
print(raw.shape)

# %% look
raw.head()

# %% missing
print(raw.isna().sum())

# %% clean
clean = raw.dropna(subset=["price"]).drop_duplicates()

# %% dates
dated = clean.assign(placed=pd.to_datetime(clean["placed"]))

# %% totals
orders = dated.assign(total=dated["price"] * dated["quantity"], month=dated["placed"].dt.month)

# %% describe
orders[["price", "quantity", "total"]].describe()

# %% monthly
monthly = orders.groupby("month")["total"].sum()

# %% monthly chart
figure, axes = plt.subplots()
axes.bar(monthly.index, monthly.to_numpy())
plt.show()

# %% regions
regions = orders.pivot_table(index="region", columns="month", values="total", aggfunc="median")

# %% regions table
regions.round(1)

# %% customers
customers = orders.groupby("customer").agg(
    spent=("total", "sum"), visits=("total", "size"), months=("month", "nunique")
)

# %% scale
scaled = StandardScaler().fit_transform(customers)

# %% segments
segments = KMeans(SEGMENTS, n_init=5, random_state=SEED).fit_predict(scaled)

# %% segment sizes
print(np.bincount(segments))

# %% join
joined = orders.join(customers.assign(segment=segments), on="customer")


# %% feature function
def features_of(frame):
    numbers = frame[["price", "quantity", "month", "spent", "visits", "segment"]]
    flags = pd.get_dummies(frame["region"]).assign(large=frame["total"] > LARGE_ORDER)
    return pd.concat([numbers, flags], axis=1)


# %% features
features = features_of(joined)

# %% split
train_x, test_x, train_y, test_y = train_test_split(features, joined["returned"], random_state=SEED)

# %% boosting
boosting = workload.slow_step(
    "boosting", HistGradientBoostingClassifier(max_iter=40, random_state=SEED).fit(train_x, train_y)
)

# %% forest
forest = workload.slow_step(
    "forest",
    RandomForestClassifier(20, max_depth=8, max_samples=0.2, random_state=SEED).fit(
        train_x, train_y
    ),
)

# %% predict
risk = (boosting.predict_proba(test_x)[:, 1] + forest.predict_proba(test_x)[:, 1]) / 2

# %% score
print(round(roc_auc_score(test_y, risk), 4))

# %% confusion
print(confusion_matrix(test_y, risk > 0.3))

# %% importance
importance = pd.Series(forest.feature_importances_, features.columns).sort_values()

# %% risk chart
chart, panel = plt.subplots()
panel.hist(risk, bins=40)
plt.show()

# %% summary
print(importance.tail(3).round(3))
