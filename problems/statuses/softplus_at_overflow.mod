# With u = x - 5e7 and v = y - 1e6 this is u^4 + v^2 + log(1 + exp(3 v - u)), which is log 2 at
# u = v = 0 and least at (0.37474, -0.31574): 0.35575815.
# A descent comes to rest at 3.9e29, where the exponent is 709.7827 and about to overflow.
var x >= 0, <= 1.5e8;
var y >= 0;
minimize f: (x - 5e7)^4 + (y - 1e6)^2 + log(1 + exp(5e7 - x + 3 * (y - 1e6)));
