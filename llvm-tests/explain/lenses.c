// A classification shows only the values that the program can give a variable.
// RUN: %emit -g %s > %t.ll
// DEFINE: %{by} = flowodds explain %t.ll --by
// RUN: %{by} width=parity --line 24 | FileCheck %s --check-prefix=EVEN --implicit-check-not=odd
// RUN: %{by} width=identity --line 24 | FileCheck %s --check-prefix=VALUES --implicit-check-not=width=0
// RUN: %{by} 'step=modulo 3' --line 37 | FileCheck %s --check-prefix=STEP
#define ODDS(condition, p) __builtin_expect_with_probability(condition, 1, p)
void work(void);

static int bits(char suffix) {
  if (suffix == 'b') return 8;
  if (suffix == 'w') return 16;
  return suffix == 'q' ? 64 : 0;
}

// The greater of two widths is not 0, and equal ones give way to 32.
// EVEN: width even 100%
// VALUES-COUNT-4: width={{8|16|32|64}} {{[0-9.]+}}%
void widest(const char *left, const char *right) {
  int first = 0, second = 0, width = 32;
  if (left) first = bits(*left);
  if (right) second = bits(*right);
  if (first > second) width = first; else if (second > first) width = second;
  if (width == 32) work();
}

// The step is 4 in half of the calls, 9 in 0.5 * 0.8 of them, and 7 in the rest.
// STEP:      step mod 3 = 0 40% 0% 100%
// STEP-NEXT: step mod 3 = 1 60% 16.67% 83.33%
// STEP-EMPTY:
void stepped(int a, int b) {
  int step = 7;
  if (ODDS(a, 0.5))
    step = 4;
  else if (ODDS(b, 0.8))
    step = 9;
  if (step == 7) work();
}
