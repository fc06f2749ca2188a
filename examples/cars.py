"""Twenty electric cars charge overnight on one feeder. Each knows only its own plans, and talks to two neighbours.

It needs `pip install cvxpy`. The cars, the tariff and the houses' load are invented.
"""

import cvxpy as cp
import numpy as np
from matplotlib import pyplot

import dadmm

CARS, HOURS, FEEDER, CHARGER = 20, 14, 70.0, 7.0  # the last two in kW

hours = np.arange(HOURS)  # from 18:00
tariff = 0.30 - 0.12 * np.sin(np.pi * hours / HOURS) ** 2
houses = 20 + 25 * np.exp(-(((hours - 1) / 3) ** 2))
rng = np.random.default_rng(0)

charges = [cp.Variable(HOURS, nonneg=True, name=f"car{car}") for car in range(CARS)]
problems = []
for charge in charges:
    is_home = (hours >= rng.integers(0, 5)) & (hours < rng.integers(11, HOURS + 1))
    wear = 0.002 * cp.sum_squares(charge)
    needs = [cp.sum(charge) == rng.uniform(10, 32), charge <= CHARGER * is_home]
    problems.append(cp.Problem(cp.Minimize(tariff @ charge + wear), needs))
feeder = houses + sum(charges) <= FEEDER

runs = dadmm.run(
    network=dadmm.Ring(nodes=CARS),
    agents=problems,
    coupling=[feeder],
    method=[dadmm.DAdmm(), dadmm.Synchronous(), dadmm.Collector()],
)
print(runs)

clock = [f"{(18 + hour) % 24}" for hour in hours]
figure, (load, price, course) = pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")
load.bar(clock, houses, color="0.75", label="houses")
load.bar(clock, runs[0].value(sum(charges)), bottom=houses, label="cars")
load.axhline(FEEDER, color="black", linestyle="dashed", label="limit")
load.set(xlabel="hour", ylabel="kW", ylim=(0, 1.3 * FEEDER))
load.legend(ncols=3, loc="upper center")
price.bar(clock, tariff, color="0.75", label="tariff")
price.bar(clock, runs[0].price(feeder), bottom=tariff, label="the feeder's price")
price.set(xlabel="hour", ylabel="money for a kWh", ylim=(0, 0.37))
price.legend(ncols=2, loc="upper center")
runs.plot(y="gap", ax=course)
figure.savefig("cars.png")
print("Wrote cars.png")
