// Exits with the digit that it is given.

void note(int);

// Small enough that -O2 -fprofile-generate inlines it before it counts.
static int is_round(int i) { return i % 10 == 0; }

void unused(int n) {
  if (n) note(n);
}

int main(int argc, char **argv) {
  int status = argv[1][0] - '0';
  for (int i = 0; i < 100; i++) {
    if (is_round(i)) note(i);
    // A false hint: this holds for 90 values.
    if (__builtin_expect(i >= 10, 0)) note(-i);
#ifdef EDITED
    if (i == status) note(0);
#endif
  }
  return status;
}
