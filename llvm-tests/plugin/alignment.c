// Loops are aligned to 32 bytes where speed is wanted, on x86-64, unless the user has chosen.
// DEFINE: %{compile} = clang --target=x86_64-linux-gnu -O2 -fpass-plugin=%plugin -S -o - %s
// RUN: %{compile} | FileCheck %s --check-prefixes=CHECK,WIDE
// RUN: env FLOWODDS_OPTIONS=no-alignment %{compile} | FileCheck %s --implicit-check-not='.p2align 5'

// RUN: %{compile} -falign-loops=8 | FileCheck %s --implicit-check-not='.p2align 5'
// RUN: %{compile} -falign-loops=1 -emit-llvm -flto=thin | not grep 'align", i32 32'
// RUN: %{compile} -mllvm -x86-experimental-pref-innermost-loop-alignment=3 | \
// RUN:   FileCheck %s --implicit-check-not='.p2align 5'

// RUN: %{compile} -emit-llvm -flto=thin | FileCheck %s --check-prefix=IR --implicit-check-not=loop-alignment
// RUN: %{compile} -emit-llvm -Os | not grep 'align", i32 32'
// RUN: %{compile} -emit-llvm -O1 | not grep 'align", i32 32'
// RUN: %{compile} -emit-llvm --target=aarch64-linux-gnu | not grep 'align", i32 32'
// IR-DAG: !{!"llvm.loop.align", i32 32}
// IR-DAG: !{!"llvm.loop.align", i32 64}
int work(void);

// CHECK-LABEL: plain:
// WIDE: .p2align 5
void plain(void) {
  while (work()) {}
}

// CHECK-LABEL: chosen:
// CHECK: .p2align 6
void chosen(void) {
  __attribute__((code_align(64))) while (work()) {}
}

// CHECK-LABEL: seldom:
// CHECK-NOT: .p2align 5
__attribute__((cold)) void seldom(void) {
  while (work()) {}
}
