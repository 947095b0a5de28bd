// Variables in allocas, fields among them, get the answers of their SSA form.
// RUN: clang -S -emit-llvm -fno-discard-value-names -Xclang -disable-O0-optnone %s -o %t.ll
// RUN: flowodds branches --json %t.ll > %t.allocas
// RUN: opt -passes=mem2reg %t.ll | flowodds branches --json - | diff %t.allocas -
// RUN: opt -passes='sroa<preserve-cfg>' %t.ll | flowodds branches --json - | diff %t.allocas -
// RUN: clang -S -emit-llvm -fno-discard-value-names %s -o - | flowodds branches --json - | diff %t.allocas -
// RUN: clang -g -S -emit-llvm %s -o - | flowodds branches - | FileCheck %s
void work(int *);

struct range { int at, end; };

void fields(char *p) {
  struct range r;
  r.at = 1;
  // 1 to 9 pass, and three of them are multiples of 3.
  // CHECK: allocas.c:[[@LINE+1]] {{.*}} derived 90% to
  for (; r.at < 10; r.at++)
    // CHECK: allocas.c:[[@LINE+1]] {{.*}} derived 33.33% to
    if (r.at % 3 == 0 && p) work(0);
}

// A variable whose address escapes may change in any call.
void escapes(void) {
  // CHECK: allocas.c:[[@LINE+1]] {{.*}} prior
  for (int i = 0; i < 9; i++) work(&i);
}
