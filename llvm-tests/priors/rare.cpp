// The same in C++, where the library hides each step in a function.
// RUN: %emit %s | flowodds branches --json - | %python %S/Inputs/bounds.py %s
#include <atomic>
#include <memory>

struct Stack {
  double *top, *limit;
  void enlargeStorage();
};
// AT-MOST push if.then 0.1
extern "C" void push(Stack &stack, double value) {
  if (stack.top == stack.limit) stack.enlargeStorage();
  *stack.top++ = value;
}

// AT-MOST halve while.body 0.1
extern "C" void halve(std::atomic<unsigned> &level) {
  unsigned known = level.load();
  while (!level.compare_exchange_weak(known, known / 2)) {}
}

// AT-MOST lazily if.then 0.1
extern "C" Stack &lazily(std::unique_ptr<Stack> &stack) {
  if (!stack) stack = std::make_unique<Stack>();
  return *stack;
}
