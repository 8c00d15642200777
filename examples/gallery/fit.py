"""Fits a damped wave without a start, and draws it with its uncertainty: fit.py PICTURE"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from ecc_solver import curve_fit


def wave(t: Any, height: float, damping: float, frequency: float) -> Any:
    return height * np.exp(-damping * t) * np.cos(frequency * t)


rng = np.random.default_rng(1)
t = np.sort(rng.uniform(0, 10, 60))
y = wave(t, 2, 0.2, 4) + 0.25 * rng.normal(size=t.size)

p, covariance = curve_fit(wave, t, y)
print(f"frequency {abs(p[2]):.1f}, standard error {covariance[2, 2] ** 0.5:.2f}")

grid = np.linspace(0, 10, 300)
error = np.std([wave(grid, *q) for q in rng.multivariate_normal(p, covariance, 500)], axis=0)
_, axes = plt.subplots(figsize=(7, 3), layout="constrained", subplot_kw={"xlabel": "Time"})
axes.fill_between(grid, wave(grid, *p) - 2 * error, wave(grid, *p) + 2 * error, alpha=0.3)
axes.plot(grid, wave(grid, *p), t, y, "k.")
plt.savefig(sys.argv[1])
