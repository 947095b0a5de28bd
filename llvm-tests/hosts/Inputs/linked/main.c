int printf(const char *, ...);
void work(int number);
extern volatile long total;

int main(void) {
#pragma clang loop unroll(disable)
  for (int i = 0; i < 1000; i++) work(i);
  printf("total %ld\n", total);
}
