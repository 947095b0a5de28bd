// RUN: %emit -g %s -o %t.ll
// RUN: echo 'types."store::Slot".value = "uniform 0..1"' > %t.toml
// RUN: flowodds branches %t.ll --model %t.toml --assume 'Stack::pop:this->n=uniform 0..9' \
// RUN:   --assume 'by_reference:s.n=uniform 0..4' --assume 'by_value:s.limit=uniform 0..3' \
// RUN:   | FileCheck %s
void yes();
struct Named { const char *name; };
struct Counted { int n; };
struct Stack : Named, Counted {
  long limit;
  void pop();
};
namespace store {
template <class T> struct Slot { char tag; T value; };
}

// The member is in the second base class. One of ten.
// CHECK-LABEL: Stack::pop
// CHECK-NEXT: declared 10% to if.then
void Stack::pop() {
  if (n == 0) yes();
}

// One of five.
// CHECK-LABEL: by_reference
// CHECK-NEXT: declared 20% to if.then
void by_reference(const Stack &s) {
  if (s.n == 0) yes();
}

// One of four.
// CHECK-LABEL: by_value
// CHECK-NEXT: declared 25% to if.then
void by_value(Stack s) {
  if (s.limit == 0) yes();
}

// One of two, in each instance.
// CHECK-LABEL: instances
// CHECK-COUNT-2: declared 50% to if.then
void instances(store::Slot<int> &a, store::Slot<long> *b) {
  if (a.value == 0) yes();
  if (b->value == 0) yes();
}
