minimize cost; node source: net_out = 5; node hub {1..2}; s.t. stock {i in 1..2}: to_come <= i;
arc a {i in 1..2} >= 0 from source to hub[i] 0.5 obj cost 2;
var x obj cost 3, coeff {i in 1..2} stock[i] i + 1;
