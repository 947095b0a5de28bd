// A library's sizes are a mean over its callers, so smaller shares get a test, and need no count.
// RUN: rm -rf %t && mkdir -p %t/lib && cd %t && cp %s main.c
// RUN: echo 'static inline void append(char *to, char *from, long length) { memcpy(to, from, length); }' > lib/lib.h
// RUN: echo 'files."lib.h".append."memcpy of length bytes" = "1: 30%%, 4: 10%%, 7: 2%%, default: 58%%, other: 0%%"' > lib/flowodds.toml
// RUN: echo 'include = "lib/flowodds.toml"' > flowodds.toml
// DEFINE: %{compile} = flowodds cc -O2 -Rpass=pgo-memop-opt -S -emit-llvm main.c 2>&1
// RUN: env FLOWODDS_MODEL=flowodds.toml %{compile} | grep 'optimized memcpy' | count 1
// RUN: FileCheck %s --implicit-check-not=function_entry_count --implicit-check-not='i64 7,' < main.ll
// CHECK-LABEL: @usual(
// CHECK:       switch i64
// CHECK-NEXT:    i64 1,
// CHECK-NEXT:    i64 4,
// CHECK-LABEL: @rare(
// CHECK-NOT:   switch

// As the project's own claim, the same shares are too small.
// RUN: env FLOWODDS_MODEL=lib/flowodds.toml %{compile} | count 0

// Once the program has counts, only its hot code gets the tests.
// RUN: echo 'learnt = { hot = "1M", files."main.c".usual.calls = 5 }' >> flowodds.toml
// RUN: env FLOWODDS_MODEL=flowodds.toml %{compile} | count 0

#include <string.h>

#include "lib/lib.h"

void usual(char *to, char *from, long length) { append(to, from, length); }

void rare(char *to, char *from, long length) {
  if (__builtin_expect(*to, 0))
    append(to, from, length);
}
