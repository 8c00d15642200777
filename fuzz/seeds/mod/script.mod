param n default 3; param k; set S default {}; /* a comment */
var x {1..n} <= 5; var z = if x[1] > 0 then log(x[1]) else round(x[2], 1) mod 2 div 1;
maximize f: <<{i in 1..2} i; 1, 2, 3>> (x[3], 1) - z**2; minimize g: prod {i in 1..n} x[i];
subject to c {i in 1..n}: x[i] >= atan2(1, i);
let k := 0; repeat outer while k < 4 { let k := k + 1; for {i in 1..n} {
  if i = 2 then continue; else if k = 3 then break outer; let x[i] := x[i].ub - z; let S := S union {i}; } }
fix x[1] := 1; unfix x; drop {i in S} c[i]; restore c[1]; objective g; let x[2].lb := -1;
option solver 'x'; solve; display {i in 1..n} x[i]; data; param n := 4;
