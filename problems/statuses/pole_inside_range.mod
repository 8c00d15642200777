# The objective falls without end as x rises to 0.3, so there is no minimum, and no variable grows.
var x >= -1, <= 2;
minimize f: 1 / (x - 0.3);
