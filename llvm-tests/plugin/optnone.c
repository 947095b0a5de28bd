// RUN: clang -S -emit-llvm %s -o %t.ll
// RUN: flowodds opt -passes=flowodds -S %t.ll 2> %t.err | FileCheck %s
// RUN: FileCheck %s --check-prefix=NOTE < %t.err
// RUN: flowodds opt -O2 -S < %t.ll 2> %t.err | FileCheck %s
// RUN: FileCheck %s --check-prefix=NOTE < %t.err
// NOTE: flowodds: note: LLVM will not optimise functions marked optnone
// NOTE-SAME: -O2 -Xclang -disable-llvm-passes
// NOTE-NOT: note

// Only the wrapper says so, and following its advice silences it.
// RUN: flowodds annotate %t.ll 2> %t.err | FileCheck %s
// RUN: opt -load-pass-plugin=%plugin -passes=flowodds -S %t.ll 2>> %t.err | FileCheck %s
// RUN: %emit %s | flowodds opt -passes=flowodds -S 2>> %t.err | FileCheck %s
// RUN: count 0 < %t.err
void work(void);

// CHECK: !"branch_weights", i32 5, i32 1}
void five(void) {
  for (int i = 0; i < 5; i++) work();
}

// CHECK: !"branch_weights", i32 7, i32 1}
void seven(void) {
  for (int i = 0; i < 7; i++) work();
}
