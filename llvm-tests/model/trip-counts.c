// A counted loop is as long as its count says, past a hint and in a caller's copy of it.
// RUN: printf '[calls]\nchecked = 10\nscan = 10\n[tests.checked]\n"*arg0 > 3" = "50%%%% of 1M"\n' > %t.toml
// RUN: printf '[tests.scan]\n"*arg0 > 3" = "50%%%% of 50k"\n' >> %t.toml
// RUN: %emit %s > %t.ll && flowodds branches --json --model %t.toml %t.ll | %python %S/Inputs/figures.py | FileCheck %s
void work(void);
int next(void), fails(void);
_Noreturn void abort(void);

// The hint's 1 in 2,000 would end the loop long before its 100,000 iterations.
// CHECK-LABEL: checked calls 10
// CHECK-LABEL: step calls {{(1e\+06|9\.[0-9]+e\+05)}}
__attribute__((noinline)) static void step(void) { work(); }
void checked(int *cell) {
  do {
    if (*cell > 3) work();
    if (__builtin_expect(fails(), 0)) abort();
    step();
  } while (next());
}

// Its caller tests its result, and so has a copy of it. Ten calls visit 5,000 cells each.
// CHECK-LABEL: scan calls 10
// CHECK: declared 1 0.0002
static int scan(int *cell) {
  do
    if (*cell > 3) work();
  while (next());
  return *cell > 9;
}
void user(int *cell) {
  if (scan(cell)) work();
}
