// RUN: %emit %s | flowodds branches - | FileCheck %s
// RUN: %emit %s | flowodds annotate - | FileCheck %s --check-prefix=WEIGHTS
void work(void);

// The test holds 1,000,000 times and fails once.
// WEIGHTS: !"branch_weights", i32 1000000, i32 1}
void million(void) {
  for (int i = 0; i < 1000000; i++) work();
}

// 20, 13 and 6 pass; -1 fails.
// CHECK-LABEL: stride
// CHECK-NEXT: derived 75% to for.body
void stride(void) {
  for (int i = 20; i > 0; i -= 7) work();
}

// 0, 3, ... 2997: a thousand values.
// WEIGHTS: !"branch_weights", i32 1000, i32 1}
void not_equal(void) {
  for (long i = 0; i != 3000; i += 3) work();
}

// 250 to 255, then 0 to 2: nine pass, one fails.
// CHECK-LABEL: wraps
// CHECK-NEXT: derived 90% to for.body
void wraps(void) {
  for (unsigned char i = 250; i != 3; i += 1) work();
}

// A fifth are below 10,000,000; one residue in eight; three masks in four.
// CHECK-LABEL: classes
// CHECK-NEXT: for.cond
// CHECK-NEXT: derived 20% to
// CHECK-NEXT: derived 12.5% to
// CHECK-NEXT: derived 75% to
void classes(void) {
  for (long i = 0; i < 50000000; i++) {
    if (i < 10000000) work();
    if (i % 8 == 3) work();
    if (i & 3) work();
  }
}

// Of each six, one is a multiple of 6; two of the other five are even; one of the last three is 3.
// CHECK-LABEL: residues
// CHECK-NEXT: for.cond
// CHECK-NEXT: derived 16.67% to
// CHECK-NEXT: derived 40% to
// CHECK-NEXT: derived 33.33% to
void residues(void) {
  for (int i = 1; i <= 600000; i++) {
    if (i % 6 == 0) work();
    else if (i % 2 == 0) work();
    else if (i % 3 == 0) work();
  }
}

// i * 4 overflows for large i, which must not count. It is below 396 for i in 0..98.
// CHECK-LABEL: scaled
// CHECK-NEXT: derived 99% to for.body
void scaled(void) {
  for (int i = 0; i * 4 < 396; i++) work();
}

// The inner test holds 0 + 1 + ... + 8 = 36 times and fails 9 times.
// CHECK-LABEL: triangle
// CHECK-NEXT: derived 90% to
// CHECK: derived 80% to
void triangle(void) {
  for (int i = 0; i < 9; i++)
    for (int j = 0; j < i; j++) work();
}

// 1, 3, 9, 27 pass; 81 fails.
// CHECK-LABEL: geometric
// CHECK-NEXT: derived 80% to for.body
void geometric(void) {
  for (int power = 1; power < 50; power *= 3) work();
}
