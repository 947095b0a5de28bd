// RUN: %emit %s | flowodds branches - | FileCheck %s
int rand(void);
double drand48(void);
void work(void);

// CHECK-LABEL: threshold
// CHECK-NEXT: derived 30% to if.then
void threshold(void) {
  if (drand48() < 0.3) work();
}

// Five of the eight entries are odd.
// CHECK-LABEL: table
// CHECK-NEXT: derived 62.5% to if.then
void table(void) {
  static const int digits[] = {3, 1, 4, 1, 5, 9, 2, 6};
  if (digits[rand() % 8] & 1) work();
}

// Six of the sixteen nibbles have two bits set.
// CHECK-LABEL: ones
// CHECK-NEXT: derived 37.5% to if.then
void ones(void) {
  if (__builtin_popcount(rand() & 15) == 2) work();
}

// Of -8..7, five lie within 2 of zero.
// CHECK-LABEL: magnitude
// CHECK-NEXT: derived 31.25% to if.then
void magnitude(void) {
  if (__builtin_abs(rand() % 16 - 8) <= 2) work();
}

// Half of 0..2^31-1 is at least 2^30.
// CHECK-LABEL: overflow
// CHECK-NEXT: derived 50% to if.then
void overflow(void) {
  int sum;
  if (__builtin_add_overflow(rand(), 1 << 30, &sum)) work();
}

// The two meet after 250,000 of their steps.
// CHECK-LABEL: two_counters
// CHECK-NEXT: derived 99.9996% to for.body
void two_counters(void) {
  for (int low = 0, high = 1000000; low < high; low++, high -= 3) work();
}

// From 1, a fair walk that ends at 0 or 4 takes 1 * 3 steps, and ends high once in four.
// CHECK-LABEL: walk
// CHECK: derived 25% to if.then
void walk(void) {
  int x = 1;
  while (x > 0 && x < 4) x += rand() % 2 * 2 - 1;
  if (x == 4) work();
}
