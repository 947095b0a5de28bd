static volatile int heavy, light;

// Of any 100 numbers in a row, 90 are heavy.
__attribute__((noinline)) void weigh(unsigned *number) {
  if (*number % 100 >= 10)
    heavy++;
  else
    light--;
}
