// A callee that is too large to inline has its fast path copied in front of a call in a loop.
// DEFINE: %{compile} = clang++ -O2 -fpass-plugin=%plugin -Rpass=flowodds -fverify-intermediate-code %s
// RUN: %{compile} -o %t 2>&1 | FileCheck %s --implicit-check-not=remark:

// The slow paths still run, once each, and an exception still finds its handler.
// RUN: clang++ -O2 %s -o %t.plain && %t.plain > %t.expected
// RUN: %t | diff %t.expected -
// RUN: %{compile} -O3 -flto=thin -fuse-ld=lld -Wl,--load-pass-plugin=%plugin -o %t.thin && %t.thin | diff %t.expected -

// The copies are known to a debugger as inlined code, and -g changes no instruction.
// RUN: %{compile} -g -c -o %t.debug.o && %{compile} -c -o %t.o
// RUN: llvm-dwarfdump --verify %t.debug.o
// RUN: llvm-dwarfdump %t.debug.o | grep 'DW_AT_abstract_origin.*_Z3putR6Bufferi'
// RUN: llvm-objdump -d %t.o | tail -n +3 > %t.code && llvm-objdump -d %t.debug.o | tail -n +3 | diff %t.code -

// RUN: env FLOWODDS_OPTIONS=no-fast-paths %{compile} -c -o %t.o 2>&1 | count 0
// RUN: %{compile} -Os -c -o %t.o 2>&1 | count 0
#include <cstdio>

struct Buffer {
  int length, room, calls, data[8];
};

#define TEN(step) step step step step step step step step step step
#define FLUSH(b) TEN(TEN(std::printf("%d ", b.data[0]++);)) b.length = 0

int put(Buffer &b, int value) {
  if (__builtin_expect(b.length < b.room, 1)) {
    b.data[b.length] = value;
    return ++b.length;
  }
  FLUSH(b);
  if (value > 80) throw value;
  return -1;
}

int fill(Buffer &b, int count) {
  int total = 0;
  try {
    // CHECK: fast-path.cpp:[[@LINE+1]]:{{.*}} copied the fast path of '_Z3putR6Bufferi' into '_Z4fillR6Bufferi'
    for (int i = 0; i < count; i++) total += put(b, i);
  } catch (int value) {
    total += 1000 * value;
  }
  return total;
}

// To start this again would count the call twice.
void counted(Buffer &b) {
  b.calls++;
  if (__builtin_expect(b.length++ < b.room, 1)) return;
  FLUSH(b);
}

// So would a second read of a device.
void polled(Buffer &b, volatile int &busy) {
  if (__builtin_expect(!busy, 1)) return;
  FLUSH(b);
}

// The callee has a copy of its own to change.
int by_value(Buffer b) {
  if (__builtin_expect(b.length >= 0, 1)) return b.data[b.length++ & 7];
  FLUSH(b);
  return 0;
}

__attribute__((noinline)) void forbidden(Buffer &b) {
  if (__builtin_expect(b.length >= 0, 1)) return;
  FLUSH(b);
}

__attribute__((weak)) void replaceable(Buffer &b) {
  if (__builtin_expect(b.length >= 0, 1)) return;
  FLUSH(b);
}

void seldom_fast(Buffer &b) {
  if (__builtin_expect(b.length < 0, 0)) return;
  FLUSH(b);
}

int refuse(Buffer &b, int count) {
  int total = 0;
  for (volatile int i = 0; i < count; i = i + 1) {
    counted(b), polled(b, i), forbidden(b), replaceable(b), seldom_fast(b);
    total += by_value(b);
  }
  return total;
}

int main(int count, char **) {
  Buffer b = {0, 7 + count};
  int (*volatile steps[])(Buffer &, int) = {fill, refuse};
  for (auto step : steps) std::printf("\n%d\n", step(b, 100));
  std::printf("%d %d\n", b.length, b.calls);
}
