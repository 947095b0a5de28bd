// Two addresses with one base compare as their offsets do, wherever the base points.
// RUN: %emit %s | flowodds branches - | FileCheck %s
void use(int);

// The test runs 20 times, and holds 19 times.
// CHECK-LABEL: steps
// CHECK: br derived 95% to for.body
void steps(const int *first) {
  for (const int *p = first; p != first + 19; p++) use(*p);
}

// Two arguments need not point into one object.
// CHECK-LABEL: unrelated
// CHECK: br prior
void unrelated(const int *first, const int *last) {
  for (const int *p = first; p != last; p++) use(*p);
}
