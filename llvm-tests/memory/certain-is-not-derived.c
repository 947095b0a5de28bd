// The class holds only ones, but half of the array is never written. What the class makes certain
// is still coarse, in a callee too.
// RUN: %emit %s | flowodds branches - | FileCheck %s
// CHECK: for.body{{[0-9]+}} br coarse
// CHECK-LABEL: check
// CHECK-NEXT: br coarse
int rand(void);
void use(int);

static int flags[100];

static void check(int flag, int depth) {
  if (flag) use(1);
  if (depth) check(flag, depth - 1);
}

int main(void) {
  for (int i = 0; i < 1000; i++) flags[i % 50] = 1;
  for (int i = 0; i < 100; i++) {
    if (flags[i]) use(i);
    check(flags[i], 1);
  }
}
