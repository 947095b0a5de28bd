// A pointer has a distribution over its targets, and a virtual call passes it on.
// RUN: %emit %s -o %t.ll
// RUN: flowodds branches %t.ll | FileCheck %s
// RUN: flowodds branches %t.ll --json | FileCheck %s --check-prefix=JSON
extern "C" int rand();
void use(int);

struct Lamp { virtual int watts() const = 0; };
struct Dim : Lamp { int watts() const override { return 5; } };
struct Bright : Lamp {
  int level = 60;
  int watts() const override { return level; }
};

// CHECK: br derived 25% to if.then
// CHECK: indirect calls of main
// CHECK-NEXT: call 75% to Dim::watts() const, 25% to Bright::watts() const
// JSON: "targets": [
// JSON-NEXT: "_ZNK3Dim5wattsEv",
// JSON-NEXT: "_ZNK6Bright5wattsEv"
int main() {
  Dim dim;
  Bright bright;
  const Lamp *lamp = rand() % 4 ? static_cast<Lamp *>(&dim) : &bright;
  if (lamp->watts() > 40) use(1);
}
