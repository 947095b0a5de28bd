// The weights move code about, but the program computes the same.
// RUN: clang -O2 %s -o %t.plain
// RUN: clang -O2 -fpass-plugin=%plugin %s -o %t.weighted
// RUN: clang -O2 -fpass-plugin=%plugin -S -emit-llvm %s -o - | FileCheck %s --check-prefix=IR
// RUN: %t.plain | FileCheck %s
// RUN: %t.weighted | FileCheck %s
// IR: branch_weights
#include <stdio.h>

int main(void) {
  volatile int fifteens = 0, threes = 0;
  for (int i = 1; i <= 3000; i++) {
    if (i % 15 == 0) fifteens++;
    else if (i % 3 == 0) threes++;
  }
  // CHECK: 200 800
  printf("%d %d\n", fifteens, threes);
}
