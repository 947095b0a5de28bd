// Before inlining, the loop's bound is behind a pointer of another function. With `again` the loop is
// estimated once more afterwards, when it is plain that it runs 70 times.
// DEFINE: %{compile} = clang -O2 -fno-unroll-loops -fpass-plugin=%plugin -S -emit-llvm -o - %s
// RUN: %{compile} | not grep 'i32 1, i32 69\|i32 69, i32 1'
// RUN: env FLOWODDS_OPTIONS=again %{compile} | grep 'i32 1, i32 69\|i32 69, i32 1'
void work(int);

void count(int *bound) {
  for (int i = 0, n = *bound; i < n; i++) work(i);
}

void start(int *bound) {
  *bound = 70;
  count(bound);
}
