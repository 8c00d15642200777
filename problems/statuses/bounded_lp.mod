# Adding the rows gives 1e-8 x <= 1, so the maximum is 1e8. Far out, both rows nearly hold.
var x;
var y;
maximize f: x;
subject to a: x - y <= 0;
subject to b: y - 0.99999999 * x <= 1;
