// The corners of floats are followed exactly, unless the compiler is free to round otherwise.
// RUN: %emit %s | flowodds branches - | FileCheck %s
// RUN: %emit -ffast-math %s | flowodds branches - | FileCheck %s --check-prefix=FAST
int rand(void);
double drand48(void);
void hit(void);

// Of -1, 0, 1 and 2 times zero only the first is -0.0, and its reciprocal is below zero.
// CHECK-LABEL: reciprocal
// CHECK: derived 25% to if.then
// FAST-LABEL: reciprocal
// FAST: coarse
void reciprocal(void) {
  double zero = (rand() % 4 - 1) * 0.0;
  if (1 / zero < 0) hit();
}

// Both zeros equal 0.
// CHECK-LABEL: equal_zeros
// CHECK: derived 100% to if.then
void equal_zeros(void) {
  double zero = (rand() % 4 - 1) * 0.0;
  if (zero == 0) hit();
}

// A negative number that is too small for a float keeps its sign.
// CHECK-LABEL: underflow
// CHECK: derived 100% to if.then
void underflow(void) {
  double tiny = -1e-300;
  float zero = tiny;
  if (1 / zero < 0) hit();
}

// This is zero if the product is rounded first, and not if the target fuses the two.
// CHECK-LABEL: fused
// CHECK: coarse
void fused(void) {
  double tenth = 0.1;
  if (tenth * 10 - 1 == 0) hit();
}

// Fusing moves no probability here: 3u - 1 < 0.2 for u < 0.4.
// CHECK-LABEL: scaled
// CHECK: derived 40% to if.then
void scaled(void) {
  if (drand48() * 3 - 1 < 0.2) hit();
}
