// Tight loops are aligned to 32 bytes where speed is wanted, on x86-64, unless the user has chosen.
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

// With a model, only hot loops are, whatever they hold.
// RUN: printf 'hot = 1000\n[calls]\nplain = 1\ncalling = "1M"\n' > %t.toml
// RUN: env FLOWODDS_MODEL=%t.toml %{compile} | FileCheck %s --check-prefixes=CHECK,HOT
int work(void);
volatile int busy;

// CHECK-LABEL: plain:
// WIDE: .p2align 5
// HOT-NOT: .p2align 5
void plain(void) {
  while (busy) {}
}

// CHECK-LABEL: calling:
// WIDE-NOT: .p2align 5
// HOT: .p2align 5
void calling(void) {
  while (work()) {}
}

// CHECK-LABEL: chosen:
// CHECK: .p2align 6
void chosen(void) {
  __attribute__((code_align(64))) while (busy) {}
}

// CHECK-LABEL: seldom:
// CHECK-NOT: .p2align 5
__attribute__((cold)) void seldom(void) {
  while (busy) {}
}
