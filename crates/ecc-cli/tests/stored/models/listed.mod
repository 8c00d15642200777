var width {1..3} in {0.4, 0.75, 1.1, 2.3, 3.8};
var depth >= 0.5, <= 4;
maximize yield: sum {i in 1..3} sin(i * width[i] + depth) - (depth - 2)^2 / 4;
subject to area: depth * sum {i in 1..3} width[i] <= 7;
