set A := {'a', 'b'} union setof {i in 1..5 by 2} 'c' & i; set C circular := 1..4;
set P within C cross C := {i in C, j in C: i < j and j not in {3}} symdiff {(4, 1)};
set R {i in C} := if i = 1 then {1} else R[i-1] union {i};
param p {i in C} integer > 0, in interval [0, 11) := if i = first(C) then 1 else p[prev(i)] + ord(i);
check {i in C}: R[i] within C inter (1..9 diff {7});
var x {C} >= 0 <= 9 := Uniform(0, 1); var y {a in A} in [-1, Infinity] default length(a);
s.t. c {i in C}: 1 <= sum {(i, j) in P} x[j] * p[j] + x[next(i)] <= card(union {k in C} R[k]);
d {if exists {a in A} a != 'b'}: max {a in A} y[a] = member(2, C) less 1;
