// A name with !=, >= or <= gives the share of its own question, however the code asks it.
// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll --model %S/Inputs/opposites.toml | FileCheck %s
// RUN: flowodds branches %t.ll --model %S/Inputs/opposites.toml --as-plugin | FileCheck %s
void one(void), two(void);

// CHECK-LABEL: ask
// CHECK-NEXT: declared{{.*}} 10% to if.then
// CHECK-NEXT: declared{{.*}} 20% to if.then
// CHECK-NEXT: declared{{.*}} 30% to if.then
// CHECK-NEXT: declared{{.*}} 60% to if.then
void ask(int a, int b, int *c, double d) {
  if (a <= 7) one();
  if (b >= 3) one();
  if (c != 0) two();
  if (d > 0.5) one();
}
