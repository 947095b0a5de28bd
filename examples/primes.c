/* The paper's prime counter: 25 of the 98 numbers from 2 to 99 are prime. */
static int prime(int n) {
  for (int d = 2; d * d <= n; d++)
    if (n % d == 0)
      return 0;
  return 1;
}

int primes(void) {
  int p = 0;
  for (int i = 2; i < 100; i++)
    if (prime(i))
      p++;
  return p;
}
