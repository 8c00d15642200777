"""Shares a load among three generators at least cost, with Pyomo.

Steam valves add ripples to each cost curve, so there are many local minima.
Needs `pip install pyomo`, and ecc-cli on the path.
"""

from typing import NamedTuple

import pyomo.environ as pyo


class Generator(NamedTuple):
    least: float  # MW
    most: float  # MW
    linear: float  # cost per MW
    quadratic: float  # cost per MW squared
    ripple: float  # height of the ripples
    frequency: float  # radians per MW


GENERATORS = {
    "north": Generator(100, 600, 7.9, 0.0016, 280, 0.032),
    "river": Generator(100, 400, 7.8, 0.0020, 210, 0.041),
    "coast": Generator(50, 200, 8.1, 0.0046, 140, 0.065),
}
LOAD = 820  # MW


def build() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    bounds = {name: (g.least, g.most) for name, g in GENERATORS.items()}
    model.power = power = pyo.Var(list(GENERATORS), bounds=bounds)
    model.cost = pyo.Objective(
        expr=sum(
            g.linear * power[name]
            + g.quadratic * power[name] ** 2
            + g.ripple * pyo.sin(g.frequency * (power[name] - g.least)) ** 2
            for name, g in GENERATORS.items()
        )
    )
    model.balance = pyo.Constraint(expr=sum(power.values()) == LOAD)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def main() -> None:
    model = build()
    results = pyo.SolverFactory("asl:ecc-cli").solve(model, options={"time_limit": 10})
    print(f"{results.solver.termination_condition}: cost {pyo.value(model.cost):.2f}")
    for name in GENERATORS:
        print(f"{name}: {pyo.value(model.power[name]):.1f} MW")
    print(f"one more MW would cost {model.dual[model.balance]:.2f}")


if __name__ == "__main__":
    main()
