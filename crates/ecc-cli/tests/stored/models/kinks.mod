# Each minimum lies on kinks, and has duals only because they are lifted.
var x {1..3} >= -2, <= 2;
minimize cost: max(x[1]^2 + x[2], 1 - x[1] * x[2], x[3] - x[2]) + 2 * abs(x[3] - x[1] / 2) + sin(4 * x[1]);
subject to floor: min(x[1] + 2, x[2] + x[3] + 1) >= 0.5;
