// What was hot in a library's workloads is compiled as hot, and the rest is still inlined by its guesses.
// RUN: rm -rf %t && mkdir -p %t/lib && cd %t && cp %s main.c
// RUN: echo 'STEP(in_library)' > lib/lib.h
// RUN: echo 'hot = "1k"' > lib/flowodds.toml && echo 'files."lib.h".in_library.calls = "1M"' >> lib/flowodds.toml
// RUN: echo 'include = "lib/flowodds.toml"' > flowodds.toml
// DEFINE: %{inlined} = flowodds cc -O2 -c main.c -Rpass=inline 2>&1
// DEFINE: %{with} = env FLOWODDS_MODEL=flowodds.toml
// RUN: %{inlined} | FileCheck %s --check-prefix=GUESS --implicit-check-not="inlined into"
// RUN: %{with} %{inlined} | FileCheck %s --check-prefixes=GUESS,LIBRARY --implicit-check-not="inlined into"
// GUESS-DAG:   'in_program' inlined into 'in_a_loop'
// LIBRARY-DAG: 'in_library' inlined into 'once'

// The link of full LTO goes on from those counts.
// RUN: %{with} flowodds cc -O2 -flto -fPIC -shared -fuse-ld=lld -ffunction-sections main.c -Wl,--lto-emit-asm -o linked
// RUN: cat linked*.s | grep '.text.hot.*in_library'

// A run of the program knows better.
// RUN: echo 'learnt.files."main.c".in_a_loop.calls = "1M"' >> flowodds.toml
// RUN: %{with} %{inlined} | not grep "'in_library' inlined"

void use(int);

#define FIVE(x) use(x), use(x + 1), use(x + 2), use(x + 3), use(x + 4)
#define STEP(name) \
  __attribute__((visibility("protected"))) void name(int n) { FIVE(n), FIVE(2 * n), FIVE(3 * n); }

#include "lib/lib.h"
STEP(in_program)

void once(int n) { in_library(n); }

void in_a_loop(void) {
#pragma nounroll
  for (int i = 0; i < 1000; i++)
    in_program(i);
}
