# Bounds on running sums make the Jacobian dense. Compiling it outlasts a short time limit.
param n := 4000;
var u {1..n} >= -1, <= 1;
var stock {i in 0..n} = if i = 0 then 0 else stock[i-1] + u[i];
minimize f: sum {i in 1..n} (u[i] - sin(i / 10))^2;
subject to room {i in 1..n}: stock[i] <= 5;
