// The estimates are the same on every target, and its code generator takes the result.
// DEFINE: %{target} = i686-linux-gnu
// DEFINE: %{check} = %emit --target=%{target} %s > %t.ll && %survives %t.ll && \
// DEFINE:   flowodds branches %t.ll | FileCheck %s && \
// DEFINE:   clang --target=%{target} -O2 -fpass-plugin=%plugin -S %s -o %t.s 2>&1 | count 0
// RUN: %{check}
// REDEFINE: %{target} = armv7-none-eabi
// RUN: %{check}
// REDEFINE: %{target} = powerpc-linux-gnu
// RUN: %{check}
// REDEFINE: %{target} = msp430
// RUN: %{check}
// REDEFINE: %{target} = x86_64-pc-windows-msvc
// RUN: %{check}
// REDEFINE: %{target} = wasm32-unknown-unknown
// RUN: %{check}
// REDEFINE: %{target} = nvptx64-nvidia-cuda -march=sm_50
// RUN: %{check}
// REDEFINE: %{target} = amdgcn-amd-amdhsa -mcpu=gfx900 -nogpulib
// RUN: %{check}
void work(void *);

// Wider than a byte, so that it is read in the target's byte order.
static const long sizes[4] = {1, 256, 2, 3};

// CHECK: derived 80% to for.body
// CHECK: derived 25% to if.then
// CHECK: prior
void walk(char *pointer) {
  for (int i = 0; i < 4; i++)
    if (sizes[i] > 100) work(pointer);
  if (pointer) work(0);
}
