// The keys are hardly ever equal, and the last test never fails. Such weights would keep all three tests as branches.
// RUN: printf '[tests.order]\n"is_equal()" = "0.01%%%%"\n"is_less()" = "50%%%%"\n"is_greater()" = "100%%%%"\n' > %t.toml
// DEFINE: %{annotate} = env FLOWODDS_MODEL=%t.toml flowodds opt '-passes=function(sroa),flowodds' -S
// RUN: %emit %s | %{annotate} | FileCheck %s
// CHECK: !"branch_weights", i32 1, i32 49}
// CHECK: !"branch_weights", i32 49, i32 1}

// A function with an effect does not fold in any case.
// RUN: %emit -DCOUNTS %s | %{annotate} | grep 'branch_weights", i32 1, i32 9999}'
static _Bool is_equal(const long *a, const long *b) { return *a == *b; }
static _Bool is_less(const long *a, const long *b) { return *a < *b; }
static _Bool is_greater(const long *a, const long *b) { return *a > *b; }
int comparisons;

int order(const long *a, const long *b) {
#ifdef COUNTS
  comparisons++;
#endif
  if (is_equal(a, b)) return 0;
  if (is_less(a, b)) return 1;
  if (is_greater(a, b)) return -1;
  return 2;
}
