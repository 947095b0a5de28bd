// Source code gets the command that makes IR of it, and that command works.
// RUN: rm -rf %t && mkdir %t && cd %t && cp %s "my program.c" && cp %s program.cpp
// RUN: not flowodds branches "my program.c" 2> message
// RUN: sed -n 's/^note: flowodds reads LLVM IR; make it with: //p' message | sh
// RUN: flowodds branches "my program.ll" | FileCheck %s

// RUN: not flowodds annotate program.cpp 2>&1 | FileCheck %s --check-prefix=CXX
// CXX: make it with: clang++{{.*}} -S -emit-llvm {{.*}} program.cpp

// RUN: clang -c %s -o program.o
// RUN: not flowodds branches program.o 2>&1 | FileCheck %s --check-prefix=OBJECT
// OBJECT: make it with: clang{{.*}} FILE.c
void work(void);

void thrice(void) {
  // CHECK: my program.c:[[@LINE+1]] {{.*}} derived 75%
  for (int i = 0; i < 3; i++) work();
}
