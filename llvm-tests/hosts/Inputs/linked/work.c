volatile long total;

// Only main.c knows that the first test holds for 130 numbers in 1000.
__attribute__((noinline)) void work(int number) {
  if (number < 130) total += 100;
  if (__builtin_expect(total == 5, 0)) total += 1;
}
