# Fitting a damped oscillation to measurements by least squares. The error has a local minimum at
# many frequencies, so a local solver finds the right one only from a good first guess.
#
#     ecc-cli solve examples/oscillator_fit.mod
#
# The data are synthetic: amplitude 2.5, damping 0.6, frequency 7.3, phase 0.8 and offset 0.4,
# with normal noise of deviation 0.04.

set SAMPLES;
param t {SAMPLES} >= 0;     # seconds
param y {SAMPLES};          # millimetres

var amplitude >= 0, <= 10;
var damping >= 0, <= 5;
var frequency >= 0.1, <= 30;    # radians per second
var phase >= -3.15, <= 3.15;
var offset >= -5, <= 5;

var predicted {s in SAMPLES} =
    offset + amplitude * exp(-damping * t[s]) * cos(frequency * t[s] + phase);

minimize squared_error: sum {s in SAMPLES} (predicted[s] - y[s])^2;

data;

param: SAMPLES:  t        y :=
       1   0.00    2.143
       2   0.13    0.009
       3   0.31   -1.688
       4   0.42   -1.041
       5   0.60    1.223
       6   0.77    1.977
       7   0.95    0.630
       8   1.04   -0.322
       9   1.28   -0.470
      10   1.41    0.476
      11   1.63    1.301
      12   1.80    0.559
      13   2.02   -0.325
      14   2.19    0.100
      15   2.35    0.802
      16   2.61    0.770
      17   2.84    0.027
      18   3.00    0.023
      19   3.27    0.723
      20   3.50    0.481 ;
