"""Proves the cheapest vessel from stock plate, for many volumes: design.py PICTURE"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from ecc_solver import solve

model = Path(__file__).parents[1] / "stock_plates.mod"
volumes = np.linspace(600, 900, 61)
results = [solve(model, parameters={"cubic_feet": volume}, minima=0) for volume in volumes]
print(f"{sum(result.proved for result in results)} of {len(results)} designs are proved optimal")

_, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.plot(volumes, [result.fun / v for result, v in zip(results, volumes, strict=True)], ".-")
axes.set(xlabel="Volume, cubic feet", ylabel="Least cost of a cubic foot")
plt.savefig(sys.argv[1])
