// The keys are hardly ever equal, and the last test never fails. Such weights would keep all three tests as branches.
// RUN: printf '[tests.order]\n"is_equal()" = "0.01%%%%"\n"is_less()" = "50%%%%"\n"is_greater()" = "100%%%%"\n' > %t.toml
// RUN: env FLOWODDS_MODEL=%t.toml clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s | FileCheck %s
// RUN: env FLOWODDS_MODEL=%t.toml FLOWODDS_OPTIONS=all clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s | grep 'br i1'
// CHECK-LABEL: @order
// CHECK-NOT: br i1
static _Bool is_equal(const long *a, const long *b) { return *a == *b; }
static _Bool is_less(const long *a, const long *b) { return *a < *b; }
static _Bool is_greater(const long *a, const long *b) { return *a > *b; }

long order(const long *a, const long *b) {
  if (is_equal(a, b)) return 5;
  if (is_less(a, b)) return 7;
  if (is_greater(a, b)) return *a * 3;
  return 0;
}
