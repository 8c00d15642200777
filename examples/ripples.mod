# A rippled bowl in two variables, of which only a wavy ring is feasible. The bottom of the bowl
# lies in the hole, and the ring holds dozens of local minima. Its report shows the landscape:
#
#     ecc-cli solve examples/ripples.mod --report ripples.html

var x >= -4, <= 4;
var y >= -4, <= 4;

minimize height:
    0.25 * ((x - 0.4)^2 + (y - 0.2)^2) + sin(3 * x + y) * cos(3 * y - x) + 0.3 * sin(5 * x);

subject to outside_hole: x^2 + y^2 + 1.2 * sin(2 * x) * cos(2 * y) >= 4;
subject to inside_rim: x^2 + y^2 + 2 * sin(3 * y) <= 13;
