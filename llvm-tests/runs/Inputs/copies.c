#include <stdio.h>
#include <string.h>

char from[64], to[64];
volatile int seen;

__attribute__((noinline)) void copy(size_t length) { memcpy(to, from, length); }

__attribute__((noinline)) void copy_any(size_t length) { memcpy(to, from, length); }

__attribute__((noinline)) int limit(int value, int most) { return value > most ? 7 : value; }

__attribute__((noinline)) void usage(int count) {
  for (int i = 0; i < count; i++) puts("usage");
}

int main(int count, char **words) {
  if (count > 5) usage(count);
  for (int i = 0; i < 100000; i++) {
    copy(i % 10 ? count + 3 : 50);
    copy_any(i % 50 + count);
    seen = limit(i % 1000, 997 + count);
  }
}
