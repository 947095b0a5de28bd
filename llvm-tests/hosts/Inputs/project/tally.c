volatile long total;

void tally(int number) {
  if (number % 5 == 0) total += 100;
  total += 1;
}
