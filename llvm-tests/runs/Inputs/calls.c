// Each function has a count that no other has, so that spoil.py can find it.
volatile int sink, limit = 100000;

__attribute__((noinline)) void sound(int number) {
  if (number % 100 < 3)
    sink++;
}

__attribute__((noinline)) static void local(void) { sink++; }
__attribute__((noinline)) void exported(void) { sink++; }
__attribute__((noinline)) void leaf(void) { sink++; }
__attribute__((noinline)) void caller(int times) {
  while (times--)
    leaf();
}

int main(void) {
  for (int number = 0; number < limit; number++) {
    sound(number);
    if (number < sink * 0 + 700)
      local(), local();
    if (number < sink * 0 + 900)
      exported(), exported();
  }
  caller(limit / 200), leaf();
}
