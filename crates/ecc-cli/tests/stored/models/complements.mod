var x {1..3} >= 0, <= 5;
var y {1..2} >= 0, <= 5;
var z;
minimize cost: sum {i in 1..2} ((x[i] - i)^2 + (y[i] - 1.4)^2) + (x[3] - 2)^2 + (z - 1)^2;
subject to either {i in 1..2}: x[i] >= 0 complements y[i] + x[3] / 10 >= 0.3;
subject to ranged: 1 <= x[3] <= 3 complements z - x[1] / 4;
