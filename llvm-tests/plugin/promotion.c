// A call in a loop whose pointer leads to one small function calls that directly, behind a guard.
// DEFINE: %{compile} = clang -O2 -fpass-plugin=%plugin -Rpass=pgo-icall-prom %s
// RUN: %{compile} -o %t 2>&1 | FileCheck %s --implicit-check-not=remark
// CHECK: remark: Promote indirect call to twice

// The guard lets another target through: 2 * 45, and then 45.
// RUN: %t | grep -x '90 45'

// RUN: clang -O2 -flto -fuse-ld=lld -Wl,--load-pass-plugin=%plugin,--export-dynamic-symbol=sum,--save-temps %s -o %t
// RUN: llvm-dis %t.0.4.opt.bc -o - | grep 'icmp eq ptr .*@twice'

// RUN: env FLOWODDS_OPTIONS=no-promotion %{compile} -o %t 2>&1 | count 0
// RUN: %{compile} -Os -o %t 2>&1 | count 0
// RUN: %emit %s | flowodds opt -passes=flowodds -S | not grep '"VP"\|icmp eq ptr'
#include <stdio.h>
#include <stdlib.h>

static int twice(int x) { return 2 * x; }
struct table {
  int (*hash)(int);
};

void init(struct table *table) { table->hash = twice; }

__attribute__((noinline)) int sum(struct table *table, int count) {
  int total = 0;
  for (int i = 0; i < count; i++) total += table->hash(i);
  return total;
}

int main(int count, char **words) {
  struct table *volatile table = malloc(sizeof *table);
  init(table);
  int first = sum(table, 9 + count);
  table->hash = abs;
  printf("%d %d\n", first, sum(table, 9 + count));
}
