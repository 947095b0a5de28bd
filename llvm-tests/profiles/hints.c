// Hints stay where a profile counted nothing, and passes merge them and drop their mark. They are
// never counts. The program counts its own tests, and every kind of profile must agree with it.
// RUN: rm -rf %t && mkdir -p %t && cd %t
// RUN: clang -DTALLY %s -o tallying && ./tallying > truth
// RUN: %emit %s -o raw.ll
// DEFINE: %{agrees} = grep -F -f truth
//
// RUN: clang -O2 -fprofile-generate=%t/runs %s -o counting && ./counting
// RUN: flowodds compare raw.ll --profile runs > out && %{agrees} out && FileCheck %s < out
// RUN: flowodds profile raw.ll
// RUN: flowodds compare raw.ll --profile flowodds.profdata | %{agrees}
//
// Modules with weights, whose hints were merged before the profile came.
// RUN: opt -passes=lower-expect,sroa,simplifycfg,instcombine,simplifycfg -S raw.ll -o merged.ll
// RUN: grep '"branch_weights", i32 4001, i32 4000000' merged.ll
// RUN: opt -passes=pgo-instr-gen,instrprof merged.ll -o counting.bc
// RUN: clang -c counting.bc && clang -fprofile-generate counting.o -o counting
// RUN: env LLVM_PROFILE_FILE=merged.profraw ./counting
// RUN: llvm-profdata merge merged.profraw -o merged.profdata
// RUN: opt -passes=pgo-instr-use -pgo-test-profile-file=merged.profdata -S merged.ll -o twin.ll
// RUN: flowodds compare merged.ll --profile merged.profdata > out && %{agrees} out && FileCheck %s < out
// RUN: flowodds compare merged.ll --profile twin.ll > out && %{agrees} out && FileCheck %s < out
// RUN: flowodds compare twin.ll > out && %{agrees} out && FileCheck %s < out
// CHECK: 1 never ran: idle
#include <stdio.h>

#ifdef TALLY
static int tests, switches;
#define T(condition) (tests++, condition)
#define S(value) (switches++, value)
__attribute__((destructor)) static void tell(void) {
  printf("(executions: %d). Switches: 1 (executions: %d)\n", tests, switches);
}
#else
#define T(condition) (condition)
#define S(value) (value)
#endif
#define RARE(condition) __builtin_expect(T(condition), 0)

volatile int sink, zero;

#define HINTED(a, b)                                                                               \
  if (RARE(a < 0) || RARE(b == 11)) sink = 1;                                                      \
  sink = 2;                                                                                        \
  if (RARE(a == 5) || RARE(b > 70)) sink = 3;                                                      \
  sink = RARE(a > b) ? 4 : 9;                                                                      \
  switch (S(a)) {                                                                                  \
  [[clang::likely]] case 1: sink = 5; break;                                                       \
  case 2: zero = 0; break;                                                                         \
  case 7: puts(""); break;                                                                         \
  }                                                                                                \
  if (RARE(a == 8) || RARE(b < 3)) sink = 6;

void idle(int a, int b) { HINTED(a, b) }

__attribute__((noinline)) void partly(int a, int b) {
  if (RARE(zero)) { HINTED(a, b) }
  switch (__builtin_expect(S(a % 4), 1)) {
  case 0: sink = 7; break;
  case 1: zero = 0; break;
  case 2: sink; break;
  }
}

int main(void) {
  for (int i = 0; T(i < 60); i++) partly(i, sink);
}
