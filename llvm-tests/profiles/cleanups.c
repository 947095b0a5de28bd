// The dispatch after a `continue` or a `return` is not scored, in whichever form it was counted.
// RUN: rm -rf %t && mkdir -p %t && cd %t
// RUN: %emit -fdiscard-value-names %s -o raw.ll
// RUN: clang -O2 -fprofile-generate=%t/runs %s -o counting && ./counting
// RUN: flowodds compare raw.ll --profile runs | FileCheck %s
// RUN: flowodds profile raw.ll && flowodds compare raw.ll --profile flowodds.profdata | FileCheck %s
//
// The loop's test and the first `if` run for 0 to 31, and the second for the 16 odd ones.
// CHECK: Two-way branches that ran: 3 (executions: 80). Switches: 0
__attribute__((noinline)) void fill(volatile int *slot, int value) { *slot = value; }

int main(void) {
  for (int i = 0; i < 100; i++) {
    volatile int slot;
    fill(&slot, i);
    if (slot % 2 == 0) continue;
    fill(&slot, i);
    if (slot > 30) return 0;
    fill(&slot, 0);
  }
  return 1;
}
