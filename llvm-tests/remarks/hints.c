// In clang's pipeline a hint has become weights; in the front end's output it is still a call.
// RUN: clang -O2 -fpass-plugin=%plugin -Rpass-analysis=flowodds -fno-caret-diagnostics -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=favours
// RUN: %emit -g %s -o %t.ll
// RUN: flowodds opt -passes=flowodds -pass-remarks-analysis=flowodds -S %t.ll -o %t.told.ll 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=favours
//
// Asking for remarks changes nothing in the result.
// RUN: flowodds opt -passes=flowodds -S %t.ll | diff - %t.told.ll
// RUN: flowodds opt -O2 -pass-remarks-analysis=flowodds -S %t.ll -o %t.told.ll 2>/dev/null
// RUN: flowodds opt -O2 -S %t.ll | diff - %t.told.ll
void work(void);

void wrong(void) {
  for (int i = 0; i < 100; i++)
    // 10 of the 100 values are multiples of 10.
    // CHECK: hints.c:[[@LINE+1]]:{{.*}} favours true (to line [[@LINE+2]]), but its derived probability is only 10%
    if (__builtin_expect(i % 10 == 0, 1))
      work();
}

void right(void) {
  for (int i = 0; i < 100; i++)
    if (__builtin_expect(i % 10 == 0, 0))
      work();
}

// A prior is no reason to doubt the programmer.
void unknown(int *pointer) {
  if (__builtin_expect(pointer == 0, 1))
    work();
}
