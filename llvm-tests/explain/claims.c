// A model's claim is the reason for its own test, and for those that it informs.
// RUN: %emit -g %s > %t.ll
// DEFINE: %{line} = flowodds explain %t.ll --model %S/Inputs/claims.toml --line
// RUN: %{line} 18 | FileCheck %s --check-prefix=ITSELF --implicit-check-not=prior
// RUN: %{line} 18 --json | FileCheck %s --check-prefix=JSON
// RUN: %{line} 19 | FileCheck %s --check-prefix=INFORMED
// RUN: %{line} 28 | FileCheck %s --check-prefix=SET && %{line} 37 | FileCheck %s --check-prefix=MOVED
void one(void), two(void);

// ITSELF:        30% to if.then
// ITSELF:        The model claims this figure for the test.
// JSON:          "role": "itself",
// JSON:          "basis": "claim",
// INFORMED:      70% to if.then
// INFORMED:      The distribution of size is fitted to
// INFORMED-NEXT:   line 18 at entry claim 30% true size > 100
void shared(int size) {
  if (size > 100) one();
  if (size <= 100) two();
}

// SET:      30% to if.then
// SET:      These tests decide the value of is_large
// SET-NEXT:   line 27 at entry claim 30% true size > 100
void flagged(int size) {
  int is_large = 0;
  if (size > 100) is_large = 1;
  if (is_large) two();
}

// A claim on a flag moves the guess of the test that sets it.
// MOVED:      {{30|29.9|30.0}}{{[0-9]*}}% to if.then
// MOVED:      is fitted to
// MOVED:      line 38 at if.end claim 30% true
void backwards(int size) {
  int is_large = 0;
  if (size > 100) is_large = 1;
  if (is_large) two();
}
