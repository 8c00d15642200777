# There are no constraints, and every x > 0 is feasible. A descent ends at x = 0, which is not.
var x >= 0, <= 10;
minimize f: x + exp(0.5 * log(x));
