# With u = t - 1.7e9 this is u^4 + |u - 5|, least at u = 4^(-1/3), where it is 4.5275296.
# Beside the size of t, a slope of -32.5 seems negligible.
var t;
minimize f: (t - 1.7e9)^4 + abs(t - 1.7e9 - 5);
