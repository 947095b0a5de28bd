// Members behind arguments, as a front end, -O0 and the optimiser leave them.
// RUN: %emit -g %s -o %t.raw.ll
// RUN: clang -O0 -g -fno-discard-value-names -S -emit-llvm %s -o %t.O0.ll
// RUN: clang -O2 -g -fno-discard-value-names -S -emit-llvm %s -o %t.O2.ll
// DEFINE: %{branches} = flowodds branches --model %S/Inputs/members.toml
// RUN: %{branches} %t.raw.ll | FileCheck %s --check-prefixes=CHECK,SOURCE,TYPED
// RUN: %{branches} %t.O0.ll | FileCheck %s --check-prefixes=CHECK,SOURCE
// RUN: %{branches} %t.O2.ll | FileCheck %s
void yes(void), other(void);
struct head { short tag; int size; };
struct queue {
  long used, room;
  struct head head;
  struct queue *next;
  union { int code; float ratio; };
  unsigned open : 1;
  char name[8];
  void *extra;
};

// 8 and 9 of 0..9 reach the room of 8.
// CHECK-LABEL: full
// CHECK-NEXT: declared {{20% to if.then|80% to if.end}}
void full(struct queue *q) {
  if (q->used >= q->room) yes();
}

// One of 1..4.
// CHECK-LABEL: nested
// CHECK-NEXT: declared {{25% to if.then|75% to if.end}}
void nested(struct queue *q) {
  if (q->head.size == 4) yes();
}

// 7..9 of 0..9. The first queue's own member is another one.
// CHECK-LABEL: linked
// CHECK-NEXT: declared {{30% to if.then|70% to if.end}}
// CHECK-NOT: declared
void linked(struct queue *q) {
  long own = q->used;
  if (q->next->used > 6) yes();
  if (own > 6) other();
}

// One of 0..4.
// CHECK-LABEL: pointee
// CHECK-NEXT: declared {{20% to if.then|80% to if.end}}
void pointee(int *p) {
  if (*p == 0) yes();
}

// The weights are 2 and 3.
// CHECK-LABEL: in_union
// CHECK-NEXT: declared {{40% to if.then|60% to if.end}}
void in_union(struct queue *q) {
  if (q->code == 7) yes();
}

// Both loads see one value of 0..9: 5..9, and then 9 of those. Neither stores to other members nor
// a call that writes nothing come between.
// SOURCE-LABEL: twice
// SOURCE-NEXT: declared 50% to if.then
// SOURCE-NEXT: declared 20% to if.then
static long doubled(long n) { return 2 * n; }
void twice(struct queue *q, int i) {
  if (q->used >= 5) {
    q->room = doubled(i);
    q->name[i] = 0;
    if (q->used == 9) yes();
  }
}

// CHECK-LABEL: after_call
// CHECK-NOT: declared
void after_call(struct queue *q) {
  other();
  if (q->used > 6) yes();
}

// CHECK-LABEL: after_alias
// CHECK-NOT: declared
void after_alias(struct queue *q, long *out) {
  *out = 9;
  if (q->used > 6) yes();
}

// The store of one iteration comes before the load of the next.
// CHECK-LABEL: in_loop
// CHECK-NOT: declared
void in_loop(struct queue *q, long *out) {
  do *out += 1;
  while (q->used > 6);
}

// The stored value is followed: 1..10, of which 7..10 pass.
// CHECK-LABEL: incremented
// CHECK-NEXT: declared {{40% to if.then|60% to if.end}}
void incremented(struct queue *q) {
  q->used++;
  if (q->used > 6) yes();
}

// A float is not a long, where the front end says so. 7..9 of 0..9.
// TYPED-LABEL: after_float
// TYPED-NEXT: declared 30% to if.then
void after_float(struct queue *q, float *out) {
  *out = 1;
  if (q->used > 6) yes();
}

// The plugin's weights are 20% and 80%.
// RUN: env FLOWODDS_MODEL=%S/Inputs/members.toml clang -O2 -g -fpass-plugin=%plugin \
// RUN:   -Rpass-analysis=flowodds -c -o %t.o %s 2>&1 | FileCheck %s --check-prefix=PLUGIN
// PLUGIN: members.c:25:{{.*}}20%{{.*}}declared

// RUN: flowodds explain %t.raw.ll --model %S/Inputs/members.toml --function full \
// RUN:   | FileCheck %s --check-prefix=EXPLAIN
// EXPLAIN: q->used{{.*}}drawn from 0..9 {{.*}}(declared)

// DEFINE: %{wrong} = not flowodds branches %t.raw.ll 2>&1 --assume
// RUN: %{wrong} 'full:q->usde=values 1' | FileCheck %s --check-prefix=MEMBER
// MEMBER: cannot declare 'q->usde': 'q' has no member named 'usde'; nearest: 'used'
// RUN: %{wrong} 'full:p->used=values 1' | FileCheck %s --check-prefix=ARGUMENT
// ARGUMENT: 'full' has no argument named 'p'; nearest: {{.*}}'q'
// RUN: %{wrong} 'full:q->open=values 1' | FileCheck %s --check-prefix=BITS
// BITS: 'q->open' is a bit-field
// RUN: %{wrong} 'full:q->name=text' | FileCheck %s --check-prefix=ARRAY
// ARRAY: 'q->name' is an array; add [] for its elements
// RUN: %{wrong} 'full:q->extra[]=text' | FileCheck %s --check-prefix=VOID
// VOID: 'q->extra' points to void
// RUN: %{wrong} 'full:q->head.tag=values 70000' | FileCheck %s --check-prefix=FIT
// FIT: 70000 does not fit in i16
// RUN: %emit %s | not flowodds branches - --assume 'full:q->used=values 1' 2>&1 \
// RUN:   | FileCheck %s --check-prefix=DEBUG
// DEBUG: need debug information (-g)
