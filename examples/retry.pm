// A sender pushes a file, frame by frame, over a link that loses some of them.
// It sends a lost frame again, a few times, and then gives the file up.
dtmc

const double loss = 0.1;     // the chance that one attempt is lost
const int RETRIES = 2;       // further attempts at each frame
const int FRAMES = 3;        // frames in a file
const bool FOREVER = false;  // whether another file follows each one

formula busy = frame < FRAMES & lost <= RETRIES;

module sender
    frame : [0..FRAMES];     // frames that have arrived
    lost : [0..RETRIES+1];   // lost attempts at the current frame

    [] busy -> 1-loss : (frame'=frame+1) & (lost'=0) + loss : (lost'=lost+1);
    [] !busy & FOREVER -> (frame'=0) & (lost'=0);
    [] !busy & !FOREVER -> true;
endmodule

label "delivered" = frame = FRAMES;
label "failed" = lost > RETRIES;
