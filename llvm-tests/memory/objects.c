// An object that is known is followed exactly, through members, pointers and calls.
// RUN: %emit %s | flowodds branches - | FileCheck %s
int rand(void);
void use(int);

struct big { int first; long rest[4]; };

static void draw(int *digit) { *digit = rand() % 8; }
static void spoil(struct big own) { own.first = 0; use(own.first); }

// CHECK-LABEL: out_parameter
// CHECK: br derived 25% to if.then
void out_parameter(void) {
  int digit;
  draw(&digit);
  if (digit < 2) use(1);
}

// The pointer goes to `a` one time in four.
// CHECK-LABEL: two_targets
// CHECK: br derived 25% to if.then
void two_targets(void) {
  int a = 0, b = 0;
  int *p = rand() % 4 ? &b : &a;
  *p = 1;
  if (a) use(1);
}

// The callee changes only its copy.
// CHECK-LABEL: by_value
// CHECK: br derived 75% to if.then
void by_value(void) {
  struct big own = {rand() % 4};
  spoil(own);
  if (own.first) use(1);
}
