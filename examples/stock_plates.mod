# The pressure vessel of pressure_vessel.mod, built from stock plate, which comes in sixteenths of an inch.
#
#     ecc-cli solve examples/stock_plates.mod
#     ecc-cli solve examples/stock_plates.mod --relax
#
# The least cost is 6059.714, and 5885.33 with plate of any thickness.

param pi := 4 * atan(1);
param cubic_feet > 0, default 750;
set STOCK := setof {k in 1..99} k / 16;

var shell in STOCK;            # thickness of the cylinder
var head in STOCK;             # thickness of the heads
var radius >= 10, <= 200;
var length >= 10, <= 200;

minimize cost:
    0.6224 * shell * radius * length + 1.7781 * head * radius^2
    + 3.1661 * shell^2 * length + 19.84 * shell^2 * radius;

subject to shell_strength: shell >= 0.0193 * radius;
subject to head_strength: head >= 0.00954 * radius;
subject to volume: pi * radius^2 * length + 4 / 3 * pi * radius^3 >= cubic_feet * 12^3;
