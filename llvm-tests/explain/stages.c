// At one stage all commands give a branch one figure, and each names the stage.
// RUN: rm -rf %t && mkdir %t && cd %t && %emit -g %s > in.ll
// RUN: flowodds profile in.ll
// RUN: %python %S/Inputs/agree.py in.ll | grep 'as given'
// RUN: flowodds explain in.ll --line 20 | grep 'The IR is taken as given'
// RUN: flowodds profile in.ll --as-plugin && flowodds branches in.ll --as-plugin | grep 'as the plugin'
// RUN: %python %S/Inputs/agree.py in.ll --as-plugin | grep 'as the plugin sees it'
// RUN: flowodds explain in.ll --line 20 --as-plugin | grep 'The IR is taken as the plugin sees it'
volatile int input = -1, sink;

int main(void) {
  int seen = 0;
  for (int i = 0; i < 100; i++) {
    // The hint is wrong, so that `compare` lists the branch.
    if (__builtin_expect(input < 0, 0)) sink = i;
    if (input == 7) seen = sink = 1;
  }
  if (input > 9) sink = 2;
  // This figure follows from those in the loop, which differ from stage to stage.
  if (seen) sink = 3;
}
