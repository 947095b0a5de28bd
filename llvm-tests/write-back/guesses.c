// Which guesses are written by default, and how.
// RUN: %emit %s | opt -passes='sroa,simplifycfg' -S -o %t.ll
// RUN: flowodds annotate %t.ll | FileCheck %s --check-prefixes=CHECK,HELPFUL
// RUN: flowodds annotate --all %t.ll | FileCheck %s --check-prefixes=CHECK,ALL
// RUN: flowodds opt -passes=flowodds -S %t.ll | FileCheck %s --check-prefixes=CHECK,HELPFUL
// RUN: flowodds opt '-passes=flowodds<all>' -S %t.ll | FileCheck %s --check-prefixes=CHECK,ALL
void work(void);

// The prior is at most 3 to 97, and is sharpened to below 1 in 100.
// CHECK-LABEL: @divisor
// CHECK: br i1 {{.*}} !prof [[OURS:![0-9]+]], !flowodds [[OURS]]
int divisor(int a, int b) {
  if (b == 0) return 0;
  return a / b;
}

// A guess of ten rounds or fewer is left to LLVM, whose own is 32.
// CHECK-LABEL: @shifts
// HELPFUL-NOT: !prof
// ALL: br i1 {{.*}} !prof
void shifts(unsigned long value) {
  do work();
  while (value >>= 7);
}

// A select stays a select.
// CHECK-LABEL: @choice
// HELPFUL-NOT: !prof
// ALL: select {{.*}} !prof
// CHECK: ret i32
int choice(int *p) { return p ? 1 : 7; }

// A guess near 50% would only reorder the blocks.
// CHECK-LABEL: @even
// HELPFUL-NOT: !prof
// ALL: br i1 {{.*}} !prof
// CHECK: ret void
void other(void);
void even(_Bool which) {
  if (which) work();
  else other();
  work();
}

// The user has said that no guess will do.
// CHECK-LABEL: @unpredictable
// HELPFUL-NOT: !prof
// CHECK: ret i32
int unpredictable(int a, int b) {
  if (__builtin_unpredictable(b == 0)) return 0;
  return a / b;
}

// RUN: flowodds annotate %t.ll | opt '-passes=print<branch-prob>' -disable-output 2>&1 | \
// RUN:   FileCheck %s --check-prefix=SHARP
// SHARP: %entry -> %{{.*}} = 0.{{[0-9]+}}%
