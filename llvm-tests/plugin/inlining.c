// A callee that is too large for LLVM alone is inlined where it is called often, and only there.
// DEFINE: %{compile} = clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s
// RUN: %{compile} | FileCheck %s --check-prefixes=CHECK,HOT --implicit-check-not=ProfileSummary \
// RUN:   --implicit-check-not=flowodds.calls --implicit-check-not=function_entry_count
// RUN: %{compile} -flto=thin | FileCheck %s --check-prefixes=CHECK,HOT --implicit-check-not=ProfileSummary
// RUN: %{compile} -O3 | FileCheck %s --check-prefixes=CHECK,HOT
// RUN: env FLOWODDS_OPTIONS=no-weights %{compile} | FileCheck %s --check-prefixes=CHECK,HOT --implicit-check-not=!prof

// RUN: clang -O2 -S -emit-llvm -o - %s | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: env FLOWODDS_OPTIONS=no-inlining %{compile} | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %{compile} -mllvm -inlinehint-threshold=100 | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %{compile} -mllvm -inline-threshold=10 | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %{compile} -Os | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %{compile} -O1 | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %emit %s | flowodds opt '-passes=flowodds<no-inlining>,default<O2>' -S | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %emit %s | flowodds opt '-passes=default<O2>' -S | FileCheck %s --check-prefixes=CHECK,HOT

// Rust at -O3 has higher thresholds, which even a single call meets. A full LTO link has not.
// DEFINE: %{as-rust} = %emit %s | sed 's/!"[^"]*clang version/!"rustc version/' | flowodds opt -S
// RUN: %{as-rust} -O3 | not grep 'call void @large'
// RUN: %{as-rust} '-passes=lto<O3>' | FileCheck %s --check-prefixes=CHECK,HOT
// RUN: %{as-rust} -O2 | FileCheck %s --check-prefixes=CHECK,HOT
void work(int);

#define FOUR(n) work(n); work(n + 1); work(n + 2); work(n + 3);
#define TWELVE(n) FOUR(n) FOUR(n + 4) FOUR(n + 8)
inline void large(int n) { TWELVE(n) TWELVE(n + 12) }
extern void large(int);
void undeclared(int n) { TWELVE(n) FOUR(n + 12) FOUR(n + 16) }
void looping(int n) { TWELVE(n) TWELVE(n + 12) for (int i = 0; i < 3; i += n) work(i); }

// CHECK-LABEL: @once
// CHECK: call void @large
void once(int n) { large(n); }

// CHECK-LABEL: @often
// HOT-NOT: call void @large
// HOT-NOT: call void @undeclared
// PLAIN: call void @large
// PLAIN: call void @undeclared
// CHECK: call void @looping
void often(void) {
  for (int i = 0; i < 1000; i++) {
    large(i);
    undeclared(i);
    looping(i);
  }
}
