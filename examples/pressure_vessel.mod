# The cheapest steel pressure vessel that holds 750 cubic feet: a cylinder with hemispherical heads.
# The problem is Sandgren's (1990), with plate of any thickness. Lengths are in inches.
#
#     ecc-cli solve examples/pressure_vessel.mod
#     ecc-cli solve examples/pressure_vessel.mod --set max_length=240
#
# The best known cost is 5885.33, with the cylinder as long as it may be.

param pi := 4 * atan(1);
param capacity > 0, default 750 * 12^3;
param max_length > 0, default 200;

var shell >= 0.0625, <= 6;          # thickness of the cylinder
var head >= 0.0625, <= 6;           # thickness of the heads
var radius >= 10, <= 200;           # inside
var length >= 10, <= max_length;    # of the cylinder alone

minimize cost:
      0.6224 * shell * radius * length  # plate for the cylinder
    + 1.7781 * head * radius^2          # plate for the heads
    + 3.1661 * shell^2 * length         # the weld along the cylinder
    + 19.84 * shell^2 * radius;         # the welds round the heads

# The walls must bear the pressure.
subject to shell_strength: shell >= 0.0193 * radius;
subject to head_strength: head >= 0.00954 * radius;

subject to volume: pi * radius^2 * length + 4 / 3 * pi * radius^3 >= capacity;
