# The slope of abs at the start is taken for 0. The upper bound gives 1.
var a >= 0, <= 1, := 0;
maximize size: abs(a);
