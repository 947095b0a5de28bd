// Whatever other code could write to is not derived.
// RUN: %emit %s | flowodds branches - | FileCheck %s
int rand(void);
void keep(int *), use(int);

static void set(int count, ...) {
  __builtin_va_list rest;
  __builtin_va_start(rest, count);
  *__builtin_va_arg(rest, int *) = count;
  __builtin_va_end(rest);
}

// Until the next unknown call, a store still decides.
// CHECK-LABEL: kept_by_a_stranger
// CHECK: br derived 50% to if.then
// CHECK: br prior
void kept_by_a_stranger(void) {
  int x;
  keep(&x);
  x = rand() % 2;
  if (x) use(1);
  if (x) use(2);
}

// CHECK-LABEL: variadic
// CHECK: br prior
void variadic(void) {
  int x = 0;
  set(1, &x);
  if (x) use(1);
}

// CHECK-LABEL: changed_elsewhere
// CHECK: br prior
void changed_elsewhere(void) {
  volatile int x = 0;
  if (x) use(1);
}

// CHECK-LABEL: copied_as_bytes
// CHECK: br derived
// CHECK: br prior
void copied_as_bytes(void) {
  int x = 1, *from[20] = {&x}, *to[20];
  for (unsigned i = 0; i < sizeof from; i++) ((char *)to)[i] = ((char *)from)[i];
  *to[0] = 0;
  if (x) use(1);
}
