// A function gets a copy for the value that an argument nearly always has, if that saves enough.
// RUN: printf '[functions.%%s.arguments]\n2 = "values 8:95, 3:5"\n' buckets scaled > %t.toml
// DEFINE: %{compile} = env FLOWODDS_MODEL=%t.toml clang -O2 -fpass-plugin=%plugin -Rpass=flowodds -fverify-intermediate-code %s
// RUN: %{compile} -o %t 2>&1 | FileCheck %s --implicit-check-not=remark:

// The copy does not divide, and any other value still finds the general code.
// RUN: %{compile} -S -emit-llvm -o - | FileCheck %s --check-prefix=CODE --implicit-check-not=flowodds-likely
// RUN: clang -O2 %s -o %t.plain && %t.plain > %t.expected
// RUN: %t | diff %t.expected -
// RUN: %{compile} -g -o %t && %t | diff %t.expected -
// RUN: %{compile} -flto=thin -fuse-ld=lld -Wl,--load-pass-plugin=%plugin -o %t && %t | diff %t.expected -

// RUN: env FLOWODDS_OPTIONS=no-specialization %{compile} -o %t 2>&1 | count 0
// RUN: %{compile} -Os -o %t 2>&1 | count 0
// RUN: %emit %s | env FLOWODDS_MODEL=%t.toml flowodds opt -passes=flowodds -S | not grep likely
#include <stdio.h>

// CODE-LABEL: define {{.*}} @buckets(
// CODE: icmp eq i32 %{{.*}}, 8
// CODE: call {{.*}} @buckets.likely(
// CODE: urem
// CHECK-DAG: specialization.c:[[@LINE+1]]:{{.*}} specialised 'buckets' for the value 8, which 95% of its calls pass
__attribute__((noinline)) unsigned buckets(unsigned from, unsigned to, unsigned size) {
  unsigned total = 0;
  for (unsigned i = from; i < to; i++) total += i * i % size;
  return total;
}

// A known factor saves too little.
__attribute__((noinline)) unsigned scaled(unsigned from, unsigned to, unsigned size) {
  return (to - from) * size;
}

// No model speaks of this one, but 100 of its 101 calls pass -1.
// CHECK-DAG: remark: specialised 'show' for the value -1, which 99% of its calls pass
__attribute__((noinline)) static void show(int count, int mode) {
  for (int i = 0; i < count; i++)
    if (mode < 0) putchar('.');
    else printf("%d", i);
}

int main(int count, char **words) {
  for (unsigned size = count; size < 10; size++)
    printf("%u %u\n", buckets(count, 1000, size), scaled(count, 1000, size));
  for (int i = 0; i < 100; i++) show(20 + count, -1);
  show(30 + count, 1);
}

// CODE-LABEL: define internal {{.*}} @buckets.likely(
// CODE-NOT: urem
// CODE: ret i32
