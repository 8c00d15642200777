"""Writes reference.txt: an operation, its arguments, and the doubles on either side of its value.

Run it in this folder, with mpmath installed.
"""

import math
import random

import mpmath as mp

mp.mp.prec = 2400
random.seed(1)

UNARY = dict(
    Sqrt=mp.sqrt, Exp=mp.exp, Ln=mp.log, Log10=mp.log10, Sin=mp.sin, Cos=mp.cos, Tan=mp.tan
)
UNARY |= dict(Asin=mp.asin, Acos=mp.acos, Atan=mp.atan, Sinh=mp.sinh, Cosh=mp.cosh, Tanh=mp.tanh)
UNARY |= dict(Asinh=mp.asinh, Acosh=mp.acosh, Atanh=mp.atanh)
SPECIAL = dict(Ln1p=mp.log1p, Expm1=mp.expm1, Erf=mp.erf, Erfc=mp.erfc, LnGamma=mp.loggamma)
EDGES = [
    5e-324,
    1e-9,
    1 - 2**-53,
    1.0,
    1 + 2**-52,
    math.pi / 2,
    math.pi,
    709.9,
    745.0,
    1e22,
    1.7e308,
]


def write(file, name, function, *arguments):
    if name in ("Exp", "Sinh", "Cosh", "Tanh") and abs(arguments[0]) > 800:
        return
    value = function(*map(mp.mpf, arguments))
    if isinstance(value, mp.mpf) and mp.isfinite(value):
        near = float(value)
        below = near if near <= value else math.nextafter(near, -math.inf)
        above = near if near >= value else math.nextafter(near, math.inf)
        print(name, *arguments, below, above, file=file)


def number():
    return round(random.choice([-1, 1]) * 10 ** random.uniform(-2, 1.5), 4)


with open("reference.txt", "w") as file:
    for name, function in UNARY.items():
        for x in [0.0, *EDGES, *(-x for x in EDGES), *(number() for _ in range(16))]:
            write(file, name, function, x)
    for name, function in dict(Pow=mp.power, Atan2=mp.atan2).items():
        for x in [*EDGES, *(number() for _ in range(24))]:
            write(file, name, function, x, number())
    for name, function in SPECIAL.items():
        for x in [0.0, *EDGES, 1.4616321449683623, 2 - 2**-52, *(number() for _ in range(24))]:
            if abs(x) < 800 and (x > 0 or name != "LnGamma"):
                write(file, name, function, x)
