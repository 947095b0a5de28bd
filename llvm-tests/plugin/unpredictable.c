// The step of a binary search is a conditional move. LLVM alone turns it back into a branch.
// DEFINE: %{compile} = clang -O2 --target=x86_64-linux-gnu -fpass-plugin=%plugin -S -o - %s
// RUN: %{compile} | grep cmov
// RUN: env FLOWODDS_OPTIONS=no-unpredictable %{compile} | not grep cmov
// RUN: %emit %s | flowodds opt -passes=flowodds -S | not grep '!unpredictable'
const long *lower_bound(const long *first, unsigned long length, long wanted) {
  for (unsigned long half; (half = length / 2); length -= half)
    if (first[half] <= wanted) first += half;
  return first;
}
