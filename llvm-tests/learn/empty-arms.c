// The inliner before -fprofile-generate's counters removes these arms, but not the switch's counts.
// RUN: %emit %s -o %t.ll
// RUN: clang -O2 -fprofile-generate %s -o %t && env LLVM_PROFILE_FILE=%t.profraw %t 1000
// RUN: flowodds learn %t.ll --profile %t.profraw -o - | FileCheck %s
#include <stdlib.h>

volatile int kinds[] = {5, 5, 5, 5, 5, 5, 5, 900, 900, 70000};
static void trace(int event) {}

// CHECK: 5: 70%, 900: 20%, 70000: 10%, other: 0% of
int main(int count, char **words) {
  for (int i = 0, n = atoi(words[1]); i < n; i++) {
    switch (kinds[i % 10]) {
    case 5: trace(1); break;
    case 900: trace(2); break;
    case 70000: trace(3); break;
    default: rand();
    }
  }
}
