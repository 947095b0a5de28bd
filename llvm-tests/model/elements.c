// Elements of buffers, members of globals, and members of types.
// RUN: %emit -g %s -o %t.raw.ll
// RUN: clang -O0 -g -fno-discard-value-names -S -emit-llvm %s -o %t.O0.ll
// RUN: clang -O1 -g -fno-discard-value-names -S -emit-llvm %s -o %t.O1.ll
// DEFINE: %{branches} = flowodds branches --model %S/Inputs/elements.toml
// RUN: %{branches} %t.raw.ll | FileCheck %s --check-prefixes=CHECK,SOURCE
// RUN: %{branches} %t.O0.ll | FileCheck %s --check-prefixes=CHECK,SOURCE
// RUN: %{branches} %t.O1.ll | FileCheck %s
void yes(void), other(void);
struct item { int kind, weight; };
struct sack { int count; char *data; char label[4], mark[4]; };
typedef struct { long id; int level; } entry;
struct log { int n; entry last, *first; };
int table[16], grid[4][4];
struct { int depth, width; } settings;

// Ten of 0..99, whatever was called before.
// CHECK-LABEL: stepped
// CHECK: declared {{10% to if.then|90% to (if.end|for.inc)}}
void stepped(const char *s, const char *end) {
  for (; s != end; s++)
    if (*s >= 90) yes();
}

// Both tests ask about one element of 0..99: 50..99, and then ten of those.
// SOURCE-LABEL: same_element
// SOURCE-NEXT: declared 50% to land.lhs.true
// SOURCE-NEXT: declared 20% to if.then
// Its neighbour is drawn apart.
// SOURCE-NEXT: declared 50% to if.then
void same_element(struct sack *b, int i) {
  if (b->data[i] >= 50 && b->data[i] < 60)
    if (b->data[i + 1] < 50) yes();
}

// One of four kinds. Nothing is said of the weights.
// CHECK-LABEL: kinds
// CHECK-NEXT: declared {{25% to if.then|75% to if.end}}
// CHECK-NOT: declared
void kinds(struct item *items, long i) {
  if (items[i].kind == 3) yes();
  if (items[i].weight == 3) other();
}

// One of five letters. The array ends where the next begins.
// CHECK-LABEL: inline_array
// CHECK-NEXT: declared {{20% to if.then|80% to if.end}}
// CHECK-NOT: declared
void inline_array(struct sack *b, long i) {
  if (b->label[i] == 'a') yes();
  if (b->mark[i] == 'a') other();
}

// One of 0..9, one of 0..4, and three of 1..10.
// CHECK-LABEL: globals
// CHECK-NEXT: declared {{10% to if.then|90% to if.end}}
// CHECK-NEXT: declared {{20% to if.then|80% to if.end}}
// CHECK-NEXT: declared {{30% to if.then|70% to if.end}}
// CHECK-NOT: declared
void globals(long i, long j) {
  if (table[i] == 0) yes();
  if (grid[i][j] == 0) other();
  if (settings.width > 7) yes();
  if (settings.depth > 7) other();
}

// Each level is one of 0..4: in a member, behind a pointer, in an array, and after a cast.
// CHECK-LABEL: levels
// CHECK-COUNT-4: declared {{20% to if.then|80% to if.end}}
// CHECK-NOT: declared
void levels(struct log *log, entry *all, long i, void *opaque) {
  if (log->last.level == 0) yes();
  if (log->first->level == 0) other();
  if (all[i].level == 0) yes();
  entry *cast = opaque;
  if (cast->level == 0) other();
  if (log->n == 0) yes();
}

// The argument's claim, one of two, holds on entry. After the call the type's does.
// CHECK-LABEL: specific
// CHECK-NEXT: declared 50%
// CHECK-NEXT: declared {{20% to if.then|80% to if.end}}
void specific(entry *e) {
  if (e->level == 0) yes();
  other();
  if (e->level == 0) yes();
}

// A private function inherits the claim of its only caller: ten of 0..99. One that is also given
// another buffer does not.
// SOURCE-LABEL: only_claimed
// SOURCE-NEXT: declared 10% to if.then
// SOURCE-LABEL: also_other
// SOURCE-NOT: declared
static void only_claimed(const char *text) {
  if (text[1] >= 90) yes();
}
static void also_other(const char *text) {
  if (text[1] >= 90) yes();
}
void passes(const char *s, const char *t) {
  only_claimed(s);
  also_other(s);
  also_other(t);
}

// RUN: echo 'types.entyr.level = "values 1"' > %t.toml
// RUN: not flowodds branches %t.raw.ll --model %t.toml 2>&1 | FileCheck %s --check-prefix=TYPE
// TYPE: no type is named 'entyr'; nearest: 'entry'
