// A value that is only known not to be null, or to lie in a range, can still decide a test. The
// answer must then count the rounds of the loops around it as exactly as any other does.
// RUN: %emit %s | flowodds branches - | FileCheck %s
void hit(), miss();

// Null in the first of five rounds.
// CHECK-LABEL: allocated
// CHECK: derived 80% to if.then
extern "C" void allocated(unsigned size) {
  char *previous = nullptr;
  for (int round = 0; round < 5; round++) {
    if (previous) hit();
    else miss();
    previous = new char[size];
  }
}

// Set in round 1, so it is there in rounds 2 to 7 of 8.
// CHECK-LABEL: referenced
// CHECK: derived 75% to if.then
extern "C" void referenced(long &target) {
  long *chosen = nullptr;
  for (int round = 0; round < 8; round++) {
    if (chosen) hit();
    if (round == 1) chosen = &target;
  }
}

// The flag is set in the same rounds as the pointer is tested in: all but the first of four.
// CHECK-LABEL: by_flag
// CHECK: derived 75% to if.then
// CHECK: derived 75% to if.then{{[0-9]+}}
extern "C" void by_flag(long &target) {
  long *chosen = nullptr;
  for (int round = 0; round < 4; round++) {
    int was_set = 0;
    if (chosen) was_set = 1;
    if (was_set) hit();
    chosen = &target;
  }
}
