# Optimal control, discretized: a large, sparse model.
#
# A stirred reactor runs too hot. Its excess temperature x feeds an exothermic reaction, and
# cooling u, whose effect grows with the temperature, must bring it down at least cost:
#
#     dx/dt = exp(x / (1 + x / 5)) / 2 - x - u (1 + x)
#
# With n steps of the implicit midpoint rule there are 2 n variables and n nonlinear equalities,
# each in at most three variables.
#
#     ecc-cli solve examples/control.mod
#     ecc-cli solve examples/control.mod --set n=100

param n integer > 0, default 1000;
param horizon > 0, default 5;
param initial default 2;
param h := horizon / n;

var x {1..n} >= 0, <= 4, := initial;    # at the end of each step
var u {1..n} >= 0, <= 1, := 0.5;        # during each step

var before {k in 1..n} = if k = 1 then initial else x[k-1];
var middle {k in 1..n} = (before[k] + x[k]) / 2;

minimize cost: h * sum {k in 1..n} (middle[k]^2 + 0.5 * u[k]^2);

subject to dynamics {k in 1..n}:
    x[k] - before[k]
        = h * (exp(middle[k] / (1 + middle[k] / 5)) / 2 - middle[k] - u[k] * (1 + middle[k]));
