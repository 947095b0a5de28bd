// Shapes that compilers are known to guess badly. The bounds hold for any sound fit of the priors.
// RUN: %emit %s | flowodds branches --json - | %python %S/Inputs/bounds.py %s
#include <stdint.h>
int fprintf(void *, const char *, ...);
extern void *stderr;
double sqrt(double);
int step(int);
void marked(void);

// AT-MOST divisor if.then 0.05
int divisor(int a, int b) {
  if (b == 0) return 0;
  return a / b;
}

// AT-MOST root if.then 0.05
double root(double x) {
  if (x < 0) return 0;
  return sqrt(x);
}

// AT-MOST overflow if.then 0.05
long overflow(long a, long b) {
  long sum;
  if (__builtin_add_overflow(a, b, &sum)) return -1;
  return sum;
}

// AT-MOST status if.then 0.05
int status(int x) {
  int code = step(x);
  if (code != 0) fprintf(stderr, "step failed: %d\n", code);
  return code;
}

// AT-MOST nested if.then4 0.2
void nested(int a, int b, int c) {
  if (a == 3)
    if (b == 17)
      if (c == 42) marked();
}

// AT-MOST-PER minimum if.then for.body 0.11
int minimum(const int *values, int count) {
  int least = values[0];
  for (int i = 1; i < count; i++) {
    int value = values[i];
    if (value < least) {
      least = value;
      marked();
    }
  }
  return least;
}

// AT-MOST varint do.body 10.001
char *varint(char *out, uint64_t value) {
  do {
    *out++ = (value & 127) | 128;
    value >>= 7;
  } while (value);
  return out;
}

// AT-MOST-PER overflow_in_loop if.then for.body 0.021
long overflow_in_loop(const long *values, int count, long sum) {
  for (int i = 0; i < count; i++)
    if (__builtin_mul_overflow(sum, values[i], &sum)) sum = step(i);
  return sum;
}

// AT-MOST either_overflow if.then 0.041
long either_overflow(long a, long b) {
  if (__builtin_mul_overflow(a, b, &a) | __builtin_add_overflow(a, b, &b))
    for (int i = 0; i < a; i++) marked();
  return b;
}
