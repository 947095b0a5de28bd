// A hint is a hard constraint on the guesses of its group, and on those at the tests that set its flag.
// RUN: %emit %s | flowodds branches - | FileCheck %s
#define HINT(test, share) __builtin_expect_with_probability(!!(test), 1, share)
void work(void), other(void);
int ask(void), ask_again(void);

// The flag is set on one edge, which must then be taken as often as the flag holds.
// CHECK-LABEL: backwards
// CHECK-NEXT: prior 85% to
// CHECK-NEXT: kept 85% to
void backwards(void) {
  int found = 0;
  if (ask()) found = 1, other();
  work();
  if (HINT(found, 0.85)) work();
}

// CHECK-LABEL: forwards
// CHECK-NEXT: kept 85% to
// CHECK-NEXT: derived 85% to
void forwards(void) {
  int found = 0;
  if (HINT(ask(), 0.85)) found = 1, other();
  work();
  if (found) work();
}

// The flag needs both tests, so the second holds in 20% / 80% of its runs.
// CHECK-LABEL: both
// CHECK-NEXT: kept 80% to
// CHECK-NEXT: prior 25% to
// CHECK-NEXT: kept 20% to
void both(void) {
  int found = 0;
  if (HINT(ask(), 0.8))
    if (ask_again()) found = 1, other();
  work();
  if (HINT(found, 0.2)) work();
}

// The hint reaches the test that sets the flag, and from there another test of the same value.
// CHECK-LABEL: onwards
// CHECK-NEXT: prior {{84.9.|85|85.0.}}% to
// CHECK-NEXT: prior {{14.9.|15|15.0.}}% to
// CHECK-NEXT: kept 85% to
void onwards(int size) {
  int large = 0;
  if (size > 9) large = 1, other();
  work();
  if (size < 10) other();
  if (HINT(large, 0.85)) work();
}

// Of the 40% that exceed 3, the 10% that exceed 7 are a quarter. The hints come after the test.
// CHECK-LABEL: between
// CHECK-NEXT: prior 40% to
// CHECK-NEXT: prior 25% to
void between(int size) {
  if (size > 3) {
    work();
    if (size > 7) other();
  }
  if (HINT(size > 7, 0.1)) work();
  if (HINT(size > 3, 0.4)) other();
}

// A flag that needs a hinted 10% cannot hold in 90%. Its hint then holds at its own test alone.
// CHECK-LABEL: impossible
// CHECK-NEXT: kept 10% to
// CHECK-NEXT: prior {{[1-9][0-9]?(\.[0-9]+)?}}% to
// CHECK-NEXT: kept 90% to
void impossible(void) {
  int found = 0;
  if (HINT(ask(), 0.1))
    if (ask_again()) found = 1, other();
  work();
  if (HINT(found, 0.9)) work();
}
