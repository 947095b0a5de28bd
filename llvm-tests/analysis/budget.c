// Collatz's map visits more values than the budget allows. The answer says so and is the same on
// every run.
// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll > %t.first
// RUN: flowodds branches %t.ll | diff %t.first -
// RUN: FileCheck %s < %t.first
// CHECK: while.cond br coarse
// CHECK: while.body br coarse
void work(void);

void collatz(void) {
  for (long start = 1; start < 1000000; start++) {
    long n = start;
    while (n != 1) {
      if (n % 2) n = 3 * n + 1;
      else n /= 2;
    }
  }
}
