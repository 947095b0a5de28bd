// Clean-up code is not listed, in any form, and the user's own flags and switches are.
// DEFINE: %{check} = flowodds branches - | FileCheck %s --implicit-check-not=' to '
// DEFINE: %{bare} = %emit -fdiscard-value-names
// RUN: %emit %s | %{check}
// RUN: %{bare} %s | %{check}
// RUN: %{bare} -g %s | %{check}
// RUN: clang -O0 -S -emit-llvm -o - %s | %{check}
// RUN: %emit %s | opt -passes=sroa | %{check}
// RUN: %{bare} %s | opt -passes=sroa | %{check}
// RUN: %{bare} -gline-tables-only %s | opt -passes=mem2reg | %{check}
// RUN: %emit -DEXITS %s | opt -passes=sroa,simplifycfg | %{check} --check-prefix=EXITS
// RUN: %{bare} -DEXITS %s | opt -passes=sroa,simplifycfg | %{check} --check-prefix=EXITS
// RUN: %{bare} -DEXITS -g %s | opt -passes=sroa,simplifycfg | %{check} --check-prefix=EXITS
//
// It still gets weights, and no remark.
// RUN: %emit -DEXITS %s | flowodds annotate --all - | grep -c '^  ], .*!prof' | grep -x 3
// RUN: clang -O2 -DEXITS -fpass-plugin=%plugin -Rpass-analysis=flowodds -c %s -o %t.o 2>&1 \
// RUN:   | grep -c 'basis:' | grep -x 3
int next(int);
struct Guard {
  Guard() noexcept;
  ~Guard();
  bool holds() const noexcept;
};

// CHECK-LABEL: leaves(int)
// CHECK-COUNT-2: br {{.*}} to {{.*}}
// EXITS-LABEL: leaves(int)
// EXITS-COUNT-2: br {{.*}} to {{.*}}
void leaves(int n) {
  while (n < 50) {
    Guard guard;
    if (guard.holds()) break;
    n = next(n);
  }
}

// CHECK-LABEL: returns()
// CHECK: br {{.*}} to {{.*}}
// EXITS-LABEL: returns()
// EXITS: br {{.*}} to {{.*}}
void returns() {
  Guard outer;
  {
    Guard inner;
    if (inner.holds()) return;
    next(1);
  }
  next(2);
}

#ifndef EXITS
// CHECK-LABEL: temporary(int)
// CHECK-COUNT-2: br {{.*}} to {{.*}}
void temporary(int n) {
  bool both = n && Guard().holds();
  if (both) next(0);
}

// CHECK-LABEL: result(int)
// CHECK: br {{.*}} to {{.*}}
Guard result(int n) {
  Guard guard;
  if (n) next(0);
  return guard;
}

// CHECK-LABEL: own_flags(int)
// CHECK-COUNT-3: br {{.*}} to {{.*}}
void own_flags(int n) {
  Guard guard;
  bool seen = false;
  int found = 0;
  if (next(n)) seen = true, found = 1;
  if (found == 0) next(1);
  if (seen) next(2);
}

// CHECK-LABEL: own_switch()
// CHECK: switch {{.*}} to {{.*}}
void own_switch() {
  for (int state = 0;;) switch (state) {
    case 0: next(0), state = 2; break;
    case 2: next(1), state = 3; break;
    case 3: return;
    default: __builtin_unreachable();
    }
}
#endif
