// A model names a test by what it asks, before and after the first simplifications alike.
// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll --model %S/Inputs/tests.toml | FileCheck %s
// RUN: flowodds branches %t.ll --model %S/Inputs/tests.toml --as-plugin | FileCheck %s
// RUN: env FLOWODDS_MODEL=%S/Inputs/tests.toml flowodds opt '-passes=flowodds,print<block-freq>' %t.ll \
// RUN:   -disable-output 2>&1 | FileCheck %s --check-prefix=COUNTS
// RUN: flowodds explain %t.ll --model %S/Inputs/tests.toml --function opposite | not grep 'It asks'
struct node {
  int key, flags;
};
void one(void), two(void);
int check(int), state(void);

// CHECK-LABEL: opposite
// CHECK-NEXT: declared{{.*}} 30% to if.then
// CHECK-NEXT: declared{{.*}} 80% to if.then
void opposite(struct node *node, int size) {
  if (node->flags & 4) one();
  if (size >= 10) two();
}

// The most specific name wins, and a hint wins over any.
// CHECK-LABEL: alike
// CHECK-NEXT: declared{{.*}} 10% to if.then
// CHECK-NEXT: declared{{.*}} 20% to if.then
// CHECK-NEXT: declared{{.*}} 40% to if.then
// CHECK-NEXT: kept
void alike(void) {
  if (state() < 0) one();
  if (state() < 0) two();
  if (state() < 0) two();
  if (__builtin_expect(state() < 0, 1)) one();
}

// CHECK-LABEL: cases
// CHECK-NEXT: declared{{.*}} 15% to sw.epilog, 70% to sw.bb, 15% to sw.bb
void cases(char *text) {
  switch (*text) {
  case 'a': one(); break;
  case 'b': two();
  }
}

// A million tests in 10 calls make about 100,000 iterations, whatever the exits were guessed to be.
// COUNTS-LABEL: block-frequency-info: serve
// COUNTS: for.cond: float = {{(9|10)[0-9][0-9][0-9][0-9]\.}}
void serve(void) {
  for (;;) {
    if (state() > 5) one();
    if (check(1)) return;
    if (check(2) < 0) return;
  }
}

// The text says that this loop ends after 8 iterations, and no count makes it longer.
// COUNTS-LABEL: block-frequency-info: bounded
// COUNTS: for.cond: float = 9.0
void bounded(void) {
  for (int i = 0; i < 8; i++)
    if (state() > 5) one();
}

// COUNTS-LABEL: block-frequency-info: threaded
// COUNTS: second: float = 0.9
void threaded(int code) {
  static void *labels[] = {&&first, &&second};
  goto *labels[code];
first:
  return one();
second:
  two();
}
