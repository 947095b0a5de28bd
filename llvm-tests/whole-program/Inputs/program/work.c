volatile long total;

__attribute__((noinline)) static void helper(int n) {
  if (n < 300) total += 1;
}

// Only main.c knows that this holds for 130 numbers in 1000.
__attribute__((noinline)) void work(int number) {
  if (number < 130) total += 100;
  helper(number);
}
