# It is convex, so one tree grows until it has shown the best point to be global.
var n {1..14} integer >= 0, <= 4;
minimize misfit: sum {i in 1..4} (sum {j in 1..14} (1 + (i * j * j + 3 * i) mod 11) * n[j] - 130.4 - i)^2
    + sum {j in 1..14} (n[j] - 1.5)^2;
subject to total: sum {j in 1..14} n[j] <= 24;
