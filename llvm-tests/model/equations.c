// Claims enter the equations, so they inform other tests, frequencies and calls.
// RUN: %emit %s > %t.ll
// RUN: flowodds branches --json --model %S/Inputs/equations.toml %t.ll | %python %S/Inputs/figures.py > %t.txt
// RUN: FileCheck %s < %t.txt && FileCheck %s --check-prefix=LAST < %t.txt
void work(void), other(void);
int next(void);

// The claim keeps its 90%, and the later test of the same value gets the other 10%.
// CHECK-LABEL: informs calls
// CHECK-NEXT: declared 0.9 0.1
// CHECK-NEXT: {{.*}} 0.1 0.9
void informs(int size) {
  if (size > 100) work();
  other();
  if (size < 101) work();
}

// 1,000 calls of the caller take the branch 2% of the time, and each then calls twice.
// CHECK-LABEL: caller calls 1e+03
// CHECK-LABEL: rarely calls 40
__attribute__((noinline)) static void rarely(void) { work(); }
void caller(int mode) {
  if (mode == 7) rarely(), rarely();
}

// The claim on the middle function replaces what its caller gives it, and its callee follows.
// CHECK-LABEL: outer calls 1
// CHECK-LABEL: middle calls 500
// LAST: inner calls 1.5e+03
__attribute__((noinline)) static void inner(void) { work(); }
__attribute__((noinline)) static void middle(void) { inner(), inner(), inner(); }
void outer(void) { middle(); }

// Of 200 calls through the pointer, 80% are claimed for one target, and the two share the rest.
// Each may also be called once from outside.
// CHECK-LABEL: usual calls 181
// CHECK-LABEL: unusual calls 21
void usual(void) { work(); }
void unusual(void) { other(); }
void (*handlers[])(void) = {usual, unusual};
void dispatch(int which) { handlers[which](); }

// With no claim on its calls, the 3,000 executions of its first test say how often it is called.
// CHECK-LABEL: implied calls 3e+03
void implied(int level) {
  if (level > 5) work();
}

// The counted test runs 5,000 times in a call, so the guessed exit is taken once in 5,000.
// CHECK-LABEL: counted calls 10
// CHECK-NEXT: declared 0.5 0.5
// CHECK-NEXT: declared 1 0.0002
void counted(int *cell) {
  do
    if (*cell > 3) work();
  while (next());
}
