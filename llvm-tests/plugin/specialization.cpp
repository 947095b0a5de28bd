// A copy for a likely value must pass on results, exceptions and objects as the function does.
// RUN: printf '[functions.%%s.arguments]\n%%s = "values 8:95, 3:5"\n' \
// RUN:   shared 1 wide 2 by_value 1 variadic 1 framed 1 > %t.toml
// RUN: env FLOWODDS_MODEL=%t.toml clang++ -O2 -g -fpass-plugin=%plugin -Rpass=flowodds -fverify-intermediate-code %s -o %t 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=remark:
// RUN: clang++ -O2 %s -o %t.plain && %t.plain > %t.expected
// RUN: %t | diff %t.expected -
#include <cstdarg>
#include <cstdio>

#define APART extern "C" __attribute__((noinline))
#define SUM(total) for (unsigned i = 0; i < count; i++) total += i * i % size

struct Sums {
  unsigned long all[8];
};

// CHECK-DAG: remark: specialised 'shared'
APART inline unsigned shared(unsigned count, unsigned size) {
  unsigned total = 0;
  SUM(total);
  if (total % 2) throw total;
  return total;
}

// CHECK-DAG: remark: specialised 'wide'
APART Sums wide(unsigned count, unsigned size) {
  Sums sums = {};
  SUM(sums.all[i & 7]);
  return sums;
}

// These three depend on their own frames, and are left alone.
APART unsigned by_value(unsigned count, unsigned size, Sums sums) {
  SUM(sums.all[i & 7]);
  return sums.all[count & 7];
}

APART unsigned variadic(unsigned count, unsigned size, ...) {
  va_list more;
  va_start(more, size);
  unsigned total = va_arg(more, unsigned);
  va_end(more);
  SUM(total);
  return total;
}

APART unsigned framed(unsigned count, unsigned size, void **caller) {
  *caller = __builtin_return_address(0);
  unsigned total = 0;
  SUM(total);
  return total;
}

int main(int one, char **) {
  void *caller;
  for (unsigned count = 98 + one; count < 103; count++)
    for (unsigned size = 6 + one; size < 10; size++) {
      Sums sums = wide(count, size);
      std::printf("%lu %u ", sums.all[3], by_value(count, size, sums));
      std::printf("%u %u ", variadic(count, size, 5u), framed(count, size, &caller));
      try {
        std::printf("%u\n", shared(count, size));
      } catch (unsigned odd) {
        std::printf("threw %u\n", odd);
      }
    }
}
