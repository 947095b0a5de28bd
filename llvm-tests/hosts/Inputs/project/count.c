void tally(int number);

// The test holds 1000 times and fails 6000 times.
void count(void) {
  for (int i = 0; i < 7000; i++)
    if (i % 7 == 0) tally(i);
}
