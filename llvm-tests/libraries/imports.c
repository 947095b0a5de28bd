// REQUIRES: since-llvm20
// ThinLTO imports a library's hot function for its usual callers, though it is over the limit.
// RUN: rm -rf %t && mkdir -p %t/lib && cd %t && cp %s main.c && cp %s lib/lib.c
// RUN: echo 'hot = "1k"' > lib/flowodds.toml && echo 'include = "lib/flowodds.toml"' > flowodds.toml
// RUN: echo 'files."lib.c" = { busy.calls = "1M", idle.calls = 5, for_errors.calls = "1M" }' >> lib/flowodds.toml
// DEFINE: %{compile} = env FLOWODDS_MODEL=flowodds.toml flowodds cc -O2 -flto=thin -fPIC -fvisibility=protected -c
// RUN: %{compile} main.c && %{compile} -DLIBRARY lib/lib.c
// RUN: clang -O2 -flto=thin -fuse-ld=lld -shared -Wl,--save-temps main.o lib.o
// RUN: llvm-dis main.o.3.import.bc -o - | FileCheck %s --implicit-check-not=available_externally
// CHECK: define available_externally {{.*}} @busy(

// Without such a link, the request leaves no trace.
// RUN: env FLOWODDS_MODEL=flowodds.toml flowodds cc -O2 -S -emit-llvm main.c
// RUN: not grep -e function_entry_count -e flowodds.calls main.ll

void use(int), busy(int), idle(int), for_errors(int);

#ifdef LIBRARY
#define FOUR(step) step, step, step, step
#define LONG(name) \
  void name(int n) { FOUR(FOUR(FOUR((use(n), use(n))))); }
LONG(busy)
LONG(idle)
LONG(for_errors)
#else
void run(int n) {
  busy(n);
  idle(n);
  if (__builtin_expect(n < 0, 0))
    for_errors(n);
}
#endif
