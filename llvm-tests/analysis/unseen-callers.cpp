// Callers in other modules count for half, whatever the linkage by which they reach a function.
// RUN: %emit %s | flowodds branches - | tr -d '\n' | FileCheck %s
extern "C" {
void a(), b();

// The local calls never take the branch, so it has half of a prior between 10% and 100%.
// CHECK-DAG: external{{[^ ]* +entry +br +prior +([5-9]|[1-4][0-9])(\.[0-9]+)?}}% to if.then
void external(int mode) { if (mode > 0) a(); else b(); }
// CHECK-DAG: merged{{[^ ]* +entry +br +prior +([5-9]|[1-4][0-9])(\.[0-9]+)?}}% to if.then
inline void merged(int mode) { if (mode > 0) a(); else b(); }
// CHECK-DAG: escapes{{[^ ]* +entry +br +prior +([5-9]|[1-4][0-9])(\.[0-9]+)?}}% to if.then
static void escapes(int mode) { if (mode > 0) a(); else b(); }
void (*hook)(int) = escapes;

// So does what they pass on.
// CHECK-DAG: helper{{[^ ]* +entry +br +prior +([5-9]|[1-4][0-9])(\.[0-9]+)?}}% to if.then
static void helper(int mode) { if (mode > 0) a(); else b(); }
void relay(int mode) { helper(mode); }

// One long local call does not outweigh them either.
// CHECK-DAG: for.body br prior {{([5-9]|[1-4][0-9])(\.[0-9]+)?}}% to if.then
void looping(int mode, int n) { for (int i = 0; i < n; i++) if (mode > 0) a(); else b(); }

// CHECK-DAG: hidden{{[^ ]*}} entry br derived 0% to if.then
static void hidden(int mode) { if (mode > 0) a(); else b(); }

void self_test() {
  looping(0, 1000000);
  for (int i = 0; i < 1000; i++) external(0), merged(0), escapes(0), relay(0), hidden(0);
}
}
