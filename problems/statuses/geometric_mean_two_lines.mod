# Both slopes at the start are 0 times infinity. The corner (1, 1) gives 1.
var a >= 0, <= 1, := 0; var b >= 0, <= 1, := 0;
maximize output: sqrt(a*b);
