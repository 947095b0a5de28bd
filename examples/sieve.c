// Counts primes and twin primes. docs/report.png is the report of this program.

#include <stdio.h>

#define LIMIT 10000

static char is_composite[LIMIT];

int main(void) {
  int primes = 0, twins = 0, last = 0;
  for (int n = 2; n < LIMIT; n++) {
    if (n % 1000 == 0)
      printf("%d primes below %d\n", primes, n);
    if (is_composite[n])
      continue;
    primes++;
    if (n - last == 2 && n > 2)
      twins++;
    last = n;
    for (int k = n * n; k < LIMIT; k += n)
      is_composite[k] = 1;
  }
  printf("%d primes, %d twins\n", primes, twins);
}
