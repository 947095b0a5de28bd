// Overloads divide the count of their name as the program divides its calls: here 3 to 1.
// RUN: printf 'format = 2\n[calls]\nshow = 1000\n' > %t.toml
// RUN: %emit %s | flowodds branches - --model %t.toml --json | FileCheck %s
// CHECK:      "function": "_ZL4showi",
// CHECK-NEXT: "frequency": 750.0
// CHECK:      "function": "_ZL4showd",
// CHECK-NEXT: "frequency": 250.0
static void show(int) {}
static void show(double) {}

int main() { show(1), show(2), show(3), show(0.5); }
