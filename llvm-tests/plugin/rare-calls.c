// A rare call is not inlined, unless it would keep a variable of its caller out of registers.
// RUN: clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s | FileCheck %s
void work(int);
int rand(void);

#define FOUR(n) work(n); work(n + 1); work(n + 2); work(n + 3);
void refill(int *left) { FOUR(*left) *left = 9; }
void report(int left) { FOUR(left) }

// CHECK-LABEL: @drain
// CHECK-NOT: alloca
// CHECK: call void @report
void drain(int left) {
  if (rand() % 1000 == 1) refill(&left);
  if (rand() % 1000 == 2) report(left);
  work(left);
}
