// The ABI packs a small struct into an integer. Its tag and its value stay correlated.
// RUN: %emit -std=c++17 %s | flowodds branches - | FileCheck %s
#include <optional>
extern "C" int rand();
void use(int);

static std::optional<int> draw() {
  int x = rand() % 16;
  if (x < 4) return x;
  return std::nullopt;
}

// CHECK-LABEL: main
// CHECK: br derived 25% to if.then
// CHECK: br derived 75% to if.then
int main() {
  if (auto x = draw())
    if (*x < 3) use(1);
}
