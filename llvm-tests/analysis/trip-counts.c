// No trip count that rests on a prior is absurd.
// RUN: %emit %s | flowodds branches --json - | %python %S/../priors/Inputs/bounds.py %s
int next(void);
void use(int);
_Noreturn void exit(int);

// The inner loop's bound is at most the outer loop's trip count, which is guessed at well under 100.
// AT-MOST-PER counted_up for.body5 if.then 100
void counted_up(int n) {
  int seen = 0;
  for (int i = 0; i < n; i++) {
    seen += 1;
    if (seen > 3 && next())
      for (int k = 0; k < seen; k++) use(k);
  }
}

// Each test is guessed at a few percent at most.
// AT-MOST product_of_guesses for.cond 501
void product_of_guesses(double (*draw)(void)) {
  for (;;)
    if (next() == 4711)
      if (next() == 42)
        if (__builtin_isinf(draw())) break;
}

// AT-MOST only_exits for.cond 501
void only_exits(void) {
  for (;;)
    if (next() < 0) exit(0);
}

// A loop that the text counts keeps its million rounds, with a check in it too.
// RUN: %emit %s | flowodds branches - | FileCheck %s
// CHECK-LABEL: counted_with_check
// CHECK-NEXT: derived 99.9999% to for.body
void counted_with_check(void) {
  for (int i = 0; i < 1000000; i++)
    if (next() < 0) exit(1);
}
