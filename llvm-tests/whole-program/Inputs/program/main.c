int printf(const char *, ...);
void work(int number);
extern volatile long total;

__attribute__((noinline)) static void helper(int n) {
  if (n % 4 == 0) total += 7;
}

int main(void) {
  for (int i = 0; i < 1000; i++) {
    work(i);
    helper(i);
  }
  printf("total %ld\n", total);
  return 0;
}
