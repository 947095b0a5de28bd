// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll | FileCheck %s
// RUN: flowodds branches --json %t.ll | FileCheck %s --check-prefix=JSON
int rand(void);
void work(void);
static void sign(int), countdown(int), halve(void), tick(void);
static int die(void);

// The result of a call is uniform on 1..6.
// CHECK-LABEL: main
// CHECK: derived 33.33% to if.then
int main(void) {
  for (int i = 0; i < 9; i++) sign(1);
  sign(-1);
  if (die() > 4) work();
  countdown(4);
  halve();
  for (int i = 0; i < 70; i++) tick();
}

// Nine calls of ten pass a positive number.
// CHECK-LABEL: sign
// CHECK-NEXT: derived 90% to if.then
// JSON: "function": "sign",{{[[:space:]]+}}"frequency": {{10.0|9.99999}}
static void sign(int x) {
  if (x > 0) work();
}

static int die(void) { return rand() % 6 + 1; }

// It is called with 4, 3, 2, 1 and 0.
// CHECK-LABEL: countdown
// CHECK-NEXT: derived 80% to if.then
// JSON: "function": "countdown",{{[[:space:]]+}}"frequency": 5.0
static void countdown(int n) {
  if (n > 0) countdown(n - 1);
}

// Calls solve x = 1 + x/2.
// JSON: "function": "halve",{{[[:space:]]+}}"frequency": 2.0
static void halve(void) {
  if (rand() & 1) halve();
}

// The global goes round 1..7.
// CHECK-LABEL: tick
// CHECK-NEXT: derived 14.29% to if.then
static int day;
static void tick(void) {
  if (++day == 7) day = 0;
}
