// A test of a flag has its figure from the tests that set the flag.
// RUN: %emit -g %s > %t.ll
// RUN: flowodds explain %t.ll -f hinted --line 24 | FileCheck %s --implicit-check-not=fitted \
// RUN:   --implicit-check-not='line 22'
// RUN: flowodds explain %t.ll -f hinted --line 24 --json | FileCheck %s --check-prefix=JSON
// RUN: flowodds explain %t.ll -f guessed --line 50 | FileCheck %s --check-prefix=GUESSED
// RUN: flowodds explain %t.ll -f drawn --line 62 | FileCheck %s --check-prefix=DRAWN
#include <stdbool.h>
#define ODDS(condition, p) __builtin_expect_with_probability(condition, 1, p)
void report_error(void), work(void);
int rand(void);

// The flag stays false in 0.6 * 0.9 of the calls. Its own prior would say that an error is rare.
// CHECK:      46% to if.then
// CHECK:      failed 2 classes becomes {{0 or 1|1 or 0}}
// CHECK:      These tests decide the value of failed
// CHECK-NEXT:   line 21 at entry kept 40% true {{.*}}a > 0
// CHECK-NEXT:   line 23 at {{.*}} kept 10% true {{.*}}c > 0
void hinted(int a, int b, int c) {
  bool failed = false;
  if (ODDS(a > 0, 0.4)) failed = true;
  if (b > 0) work();
  if (ODDS(c > 0, 0.1)) failed = true;
  if (failed) report_error();
}
// CHECK:      failed=0 54% 0% 100%
// CHECK-NEXT: failed=1 46% 100% 0%

// JSON:      "prior": null,
// JSON-NEXT: "causes": [
// JSON-NEXT:   {
// JSON-NEXT:     "role": "sets",
// JSON-NEXT:     "label": "entry",
// JSON-NEXT:     "line": 21,
// JSON-NEXT:     "test": "{{.*}}a > 0
// JSON-NEXT:     "basis": "kept",
// JSON:          "through": [
// JSON-NEXT:       "failed"
// JSON:          "line": 23,
// JSON:      "members": "0",
// JSON-NEXT: "size": 1.0

// A flag that is set from a condition is 0 or 1 as well.
// GUESSED:     The figure is the test's own prior
// GUESSED:     odd=0
// GUESSED-NEXT: odd=1
void guessed(int a, int b) {
  bool odd = false;
  if (a > 0) odd = b == 7;
  if (odd) work();
}

// One draw in four sets the flag.
// DRAWN:      25% to
// DRAWN-NEXT: derived
// DRAWN:      line 61 at entry derived 25% true
// DRAWN:      mode=3 75%
// DRAWN-NEXT: mode=9 25%
void drawn(void) {
  int mode = 3;
  if (rand() % 4 == 0) mode = 9;
  if (mode > 5) work();
}
