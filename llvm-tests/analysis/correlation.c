// RUN: %emit %s | flowodds branches - | FileCheck %s
int rand(void);
double drand48(void);
void work(void);

// Six of 36 throws make 7. Of the other 30, all but 2, 3, 3, 4, 4, 4 exceed 4.
// CHECK-LABEL: dice
// CHECK-NEXT: derived 16.67% to
// CHECK-NEXT: derived 80% to
void dice(void) {
  int sum = rand() % 6 + rand() % 6 + 2;
  if (sum == 7) work();
  else if (sum > 4) work();
}

// The flag shares no variable with x, but is set just when x is 2 or 3.
// CHECK-LABEL: flag
// CHECK-NEXT: derived 50% to
// CHECK-NEXT: derived 50% to
// CHECK-NEXT: derived 50% to
void flag(void) {
  int x = rand() % 4, high = 0;
  if (x >= 2) high = 1;
  if (high)
    if (x == 3) work();
}

// A fair walk from 1 reaches 4 before 0 with probability 1/4.
// CHECK-LABEL: ruin
// CHECK: while.end br derived 25% to
void ruin(void) {
  int purse = 1;
  while (purse > 0 && purse < 4) {
    if (rand() % 2) purse++;
    else purse--;
  }
  if (purse == 4) work();
}

// 0.2 of the 0.8 above the first threshold is above the second.
// CHECK-LABEL: thresholds
// CHECK-NEXT: derived 80% to
// CHECK-NEXT: derived 25% to
void thresholds(void) {
  double u = drand48();
  if (u > 0.2)
    if (u > 0.8) work();
}

// Nothing is known of the arguments, but each outer test decides the inner.
// CHECK-LABEL: implied
// CHECK-NEXT: prior
// CHECK-NEXT: derived 100% to
// CHECK-NEXT: prior
// CHECK-NEXT: derived 0% to
// CHECK-NEXT: prior
// CHECK-NEXT: derived 0% to
// CHECK-NEXT: prior
// CHECK-NEXT: derived 100% to
// CHECK-NEXT: prior
// CHECK-NEXT: derived 0% to
void implied(int x, unsigned bits, char *p, long a, long b, float f) {
  if (x > 10)
    if (x > 5) work();
  if ((bits & 0x30000) == 0)
    if (bits & 0x10000) work();
  if (p)
    if (p == 0) work();
  if (a < b)
    if (b != a) work();
  if (f < 1.0f)
    if (f >= 2.5) work();
}

// An unknown test inside a loop leaves its count exact, and so does one that only aborts.
// CHECK-LABEL: unaffected
// CHECK-NEXT: for.cond br derived 99% to for.body
_Noreturn void fail(void);
void unaffected(int *a) {
  for (int i = 0; i < 99; i++) {
    if (a[i] > 0) work();
    if (a[i] == 7) fail();
  }
}

// One that can leave the loop does not.
// CHECK-LABEL: affected
// CHECK-NEXT: for.cond br prior
void affected(int *a) {
  for (int i = 0; i < 99; i++)
    if (a[i] == 7) break;
}

// Remainders of one unknown value tell of each other.
// CHECK-LABEL: remainders
// CHECK-NEXT: prior
// CHECK-NEXT: derived 100% to
void remainders(unsigned x) {
  if (x % 6 == 0)
    if (x % 3 == 0) work();
}

// The ends of a range decide a test whatever the value.
// CHECK-LABEL: ends
// CHECK-NEXT: derived 0% to
// CHECK-NEXT: derived 100% to
void ends(unsigned x, int y) {
  if (x < 0u) work();
  if (y <= 2147483647) work();
}
