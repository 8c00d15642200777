"""Places 16 wind turbines for the most energy: wind_farm.py PICTURE"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
from ecc_solver import solve
from matplotlib.patches import Circle

model = Path(__file__).parents[2] / "problems/landscapes/wind_farm16.mod"
result = solve(model, max_evaluations=100_000, keep_going=True, minima=0)
print(f"{result.fun / 1000:.0f} GWh a year")

_, axes = plt.subplots(figsize=(4, 4), layout="constrained")
axes.add_patch(Circle((0, 0), 1300, fill=False))
axes.plot(*result.x.reshape(2, -1), "o")
axes.set(aspect="equal", xlabel="East, m", ylabel="North, m")
plt.savefig(sys.argv[1])
