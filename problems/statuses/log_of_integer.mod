# log(n) has no maximum. It rises for as long as there are numbers.
var n integer >= 1;
maximize f: log(n);
