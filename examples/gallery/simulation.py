"""Tunes a controller by simulations on four workers: simulation.py PICTURE"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from ecc_solver import minimize
from scipy.integrate import solve_ivp

TIME = np.linspace(0, 15, 151)


def response(gains: Any) -> Any:
    """The angle of a pendulum that a motor of limited torque should hold at 1."""

    def rates(_time: float, state: Any) -> list[float]:
        angle, speed, error_sum = state
        torque = np.tanh((gains[0] * (1 - angle) + gains[1] * error_sum - gains[2] * speed) / 2)
        return [speed, 2 * torque - np.sin(angle) - 0.1 * speed, 1 - angle]

    return solve_ivp(rates, (0, TIME[-1]), [0, 0, 0], t_eval=TIME, rtol=1e-6).y[0]


def cost(gains: Any) -> float:
    return float(np.mean(TIME * (response(gains) - 1) ** 2))


if __name__ == "__main__":
    start = [1, 0.3, 0.5]
    result = minimize(cost, start, bounds=[(0, 5)] * 3, trace=False, workers=4, max_evaluations=200)
    print(f"the cost falls from {cost(start):.3f} to {result.fun:.3f}")

    _, axes = plt.subplots(figsize=(7, 3), layout="constrained")
    axes.plot(TIME, response(start), label="At the start")
    axes.plot(TIME, response(result.x), label="Tuned")
    axes.set(xlabel="Time", ylabel="Angle")
    axes.legend()
    plt.savefig(sys.argv[1])
