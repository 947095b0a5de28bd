// Without its weights, the output is the input. Debug information, allocas and exceptions all pass
// through the scratch copy, which must leave no trace.
// RUN: %emit -g %s > %t.ll
// RUN: flowodds annotate --all %t.ll -o %t.once.ll
// RUN: FileCheck %s < %t.once.ll
// RUN: sed -E -e 's/, !(prof|flowodds) ![0-9]+//g' -e '/"branch_weights"|^!flowodds/d' %t.once.ll | opt -S > %t.stripped.ll
// RUN: opt -S < %t.ll | diff - %t.stripped.ll
//
// A second run finds its own weights and writes the same.
// RUN: flowodds annotate --all - < %t.once.ll > %t.twice.ll
// RUN: opt -S < %t.once.ll | diff - %t.twice.ll
// CHECK: !prof

struct Guard {
  int fields[3];
  ~Guard();
};
int work(int);

int sum(int n, bool flag) {
  Guard guard = {{1, 2, 3}};
  int total = 0, other = 0;
  for (int i = 0; i < 10; i++) {
    try {
      (flag ? total : other) += work(i) ? 4 : 5;
    } catch (int) {
      if (__builtin_expect(n > 3, 0)) throw;
    }
  }
  return total;
}
