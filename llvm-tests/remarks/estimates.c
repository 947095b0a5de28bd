// RUN: clang -O2 -fpass-plugin=%plugin -Rpass-analysis=flowodds -fno-caret-diagnostics -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s
// RUN: clang -O2 -fpass-plugin=%plugin -fsave-optimization-record -foptimization-record-file=%t.yaml -c %s -o %t.o
// RUN: FileCheck %s --check-prefix=RECORD < %t.yaml
// Nobody asked, so nothing is said.
// RUN: clang -O2 -fpass-plugin=%plugin -Rpass-analysis=inline -c %s -o %t.o 2>&1 | count 0
// RUN: %emit -g %s | flowodds opt -passes=flowodds -pass-remarks-analysis=flowodds -disable-output 2>&1 \
// RUN:   | FileCheck %s --check-prefix=OPT
void one(void), other(void);

void quarter(void) {
  for (int i = 0; i < 100; i++)
    // 25 of the 100 values are multiples of 4.
    // CHECK: estimates.c:[[@LINE+2]]:{{[0-9]+}}: remark: 25% true (to line [[@LINE+3]]), 75% false (to line [[@LINE+5]]); basis: derived [-Rpass-analysis=flowodds]
    // OPT: estimates.c:[[@LINE+1]]:{{[0-9]+}}: 25% true
    if (i % 4 == 0)
      one();
    else
      other();
}
// RECORD:      Pass: flowodds
// RECORD-NEXT: Name: Estimate
// RECORD:      Function: quarter
// RECORD:      - Probability: {{'?}}25%
// RECORD:      - Basis: derived

// Collatz's map visits more values than the budget allows.
// CHECK-NOT: 'quarter' is past
// CHECK: estimates.c:[[@LINE+2]]:{{[0-9]+}}: remark: 'collatz' is past the work budget; branches only approximated: {{[123]}} of 3
// RECORD: Name: PastBudget
void collatz(void) {
  for (long start = 1; start < 1000000; start++)
    for (long n = start; n != 1; one())
      n = n % 2 ? 3 * n + 1 : n / 2;
}
