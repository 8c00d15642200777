# It is sparse and has many rows, so the interior-point method does most of the local solves.
var x {0..30} >= -2, <= 2;
var u {1..30} >= -1, <= 1;
minimize cost: sum {t in 1..30} ((x[t]^2 - 1)^2 + u[t]^2 + x[t] / 10);
subject to step {t in 1..30}: x[t] = x[t-1] + (u[t] - sin(x[t-1])) / 2;
