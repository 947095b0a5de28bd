// A load from a large array is a draw from what is stored to it. That is evidence and not proof.
// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll | FileCheck %s
// RUN: flowodds explain %t.ll --all | FileCheck %s --check-prefix=EXPLAIN
// CHECK: br coarse 12.5% to if.then
// EXPLAIN: (coarse), as stored at for.body
int rand(void);
void use(int);

static int samples[1000];

int main(void) {
  for (int i = 0; i < 1000; i++) samples[i] = rand() % 8;
  for (int i = 0; i < 1000; i++)
    if (samples[i] == 0) use(i);
}
