dtmc
const int N; const double p = 1/3; const bool fair;
global turns : [0..2] init 0;
formula done = x = N | (fair => y > 1);
module left
  x : [0..N] init 0; up : bool;
  [go] !done & x < N -> p : (x' = min(x + 1, N)) + 1 - p : (up' = !up);
  [] done & turns < 2 -> (turns' = mod(turns + 1, 3)) & (x' = up ? 0 : floor(pow(x, 2) / 4));
endmodule
module right = left [x = y, up = on] endmodule
rewards "steps" [go] true : 1; endrewards
label "won" = done & (up <=> on);
// x = 1 & "won"
