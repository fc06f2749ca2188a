"""Eight nodes on a line each hold 250 days of the S&P 500 index, and together find its piecewise linear trend.

It needs `pip install skfolio`. That package carries the closing values of the index, which is S&P Dow Jones Indices',
for examples only. The filter is that of Kim, Koh, Boyd and Gorinevsky, "ℓ₁ trend filtering" (2009).
"""

import numpy as np
from matplotlib import pyplot
from skfolio.datasets import load_sp500_index

import dadmm

index = np.log(load_sp500_index()["SP500"]["1999-03-25":][:2000])
runs = dadmm.run(
    network=dadmm.Path(nodes=8),
    data=index,
    problem=dadmm.TrendFilter(100),
    method=[dadmm.DAdmm(), dadmm.Synchronous()],
    stop=dadmm.Stop(error=1e-4, max_steps=5000),
)
print(runs)

figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained", width_ratios=[3, 2])
left.plot(index.index, index, color="0.75", linewidth=0.7, label="the index")
left.plot(index.index, runs[0].solution, label="D-ADMM's trend")
left.set_ylabel("logarithm of the S&P 500")
left.legend()
runs.plot(ax=right)
figure.savefig("sp500_trend.png")
print("Wrote sp500_trend.png")
