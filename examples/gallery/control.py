"""Cools an overheated reactor at least cost: control.py PICTURE"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from ecc_solver import solve

result = solve(Path(__file__).parents[1] / "control.mod", minima=0)
print(f"{result.verdict}, with a cost of {result.fun:.2f}")

temperature, cooling = result.x.reshape(2, -1)
time = np.linspace(0, 5, cooling.size)
_, axes = plt.subplots(figsize=(7, 3), layout="constrained", subplot_kw={"xlabel": "Time"})
axes.plot(time, temperature, label="Excess temperature")
axes.plot(time, cooling, label="Cooling")
axes.legend()
plt.savefig(sys.argv[1])
