// The pass sees a coroutine before it is split; the command may see it before or after.
// RUN: %emit -std=c++20 %s > %t.ll
// RUN: %survives %t.ll
// RUN: flowodds branches %t.ll | FileCheck %s
// RUN: clang++ -std=c++20 -O1 -S -emit-llvm %s -o %t.split.ll
// RUN: %survives %t.split.ll
// RUN: clang++ -std=c++20 -O2 -fpass-plugin=%plugin %s -o %t 2>&1 | count 0
// RUN: %t | FileCheck %s --check-prefix=OUTPUT
#include <coroutine>
#include <stdio.h>

struct Numbers {
  struct promise_type {
    int current = 0;
    Numbers get_return_object() { return {Handle::from_promise(*this)}; }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(int value) { return current = value, std::suspend_always{}; }
    void return_void() {}
    void unhandled_exception() {}
  };
  using Handle = std::coroutine_handle<promise_type>;
  Handle handle;
};

// CHECK: squares()
// CHECK: for.cond br
Numbers squares() {
  for (int i = 1; i <= 10; i++) co_yield i * i;
}

int main() {
  int sum = 0;
  Numbers::Handle handle = squares().handle;
  for (handle(); !handle.done(); handle()) sum += handle.promise().current;
  handle.destroy();
  // OUTPUT: 385
  printf("%d\n", sum);
}
