void (*volatile observer)(int);

int tally(int limit) {
  int sum = 0;
  for (int i = 0; i < limit; i++) {
    if (observer)
      observer(i);
    sum += i;
  }
  return sum;
}
