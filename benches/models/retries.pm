// A sender gets N packets over a line that loses some. It gives up when one packet has been lost R times in a row.
dtmc

const int N = 20;
const int R = 3;
const double loss = 0.1;

module sender
  sent : [0..N] init 0;
  lost : [0..R] init 0;
  [send] sent<N & lost<R -> 1-loss : (sent'=sent+1) & (lost'=0) + loss : (lost'=lost+1);
endmodule

label "done" = sent=N;
label "failed" = lost=R;

rewards "packets"
  [send] true : 1;
endrewards
