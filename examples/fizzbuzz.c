/* Each test changes the odds of the next, and the last depends on the caller. */
#include <stdio.h>

void fizzbuzz(int verbose) {
  for (int i = 1; i <= 3000000; i++) {
    if (i % 15 == 0)
      puts("FizzBuzz");
    else if (i % 3 == 0)
      puts("Fizz");
    else if (i % 5 == 0)
      puts("Buzz");
    else if (verbose)
      printf("%d\n", i);
  }
}
