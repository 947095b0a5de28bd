// What plain -O2 inlines or merges, the plugin does too.
// RUN: clang -O2 -S -emit-llvm -o - %s | FileCheck %s
// RUN: clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s | FileCheck %s

// A guess elsewhere in the file does not lift LLVM's threshold for an unlikely call.
// RUN: clang -O2 -fpass-plugin=%plugin -Rpass-missed=inline -c -o /dev/null %s 2>&1 | FileCheck %s --check-prefix=UNLIKELY
// UNLIKELY: 'complain' not inlined into 'guarded' {{.*}} threshold=45)
void emit(int);
#define THREE(n) emit(n); emit(2 * n); emit(3 * n);

void complain(int n) { THREE(n) emit(0); }
void guarded(int n) {
  if (__builtin_expect(n > 9, 0)) complain(n);
}

// One block earns a bonus, without which this is too large.
inline void straight(int n) { THREE(n) THREE(n + 1) THREE(n + 2) THREE(n + 3) }
extern void straight(int);

// CHECK-LABEL: @with_bonus
// CHECK-NOT: @straight
// CHECK: ret
void with_bonus(int n) { straight(n); }

// Over all its callers the call is rare, but in this one it always runs.
void setup(int n) { THREE(n) }
static void maybe(int is_first, int n) {
  if (is_first) setup(n);
}
void others(void) {
  for (int i = 0; i < 5000; i++) maybe(0, i);
}

// CHECK-LABEL: @first
// CHECK-NOT: @setup
// CHECK: ret
void first(int n) { maybe(1, n); }

#define MIX(x) x = x * x + (x >> 7);
#define MIX8(x) MIX(x) MIX(x) MIX(x) MIX(x) MIX(x) MIX(x) MIX(x) MIX(x)
#define MIX64(x) MIX8(x) MIX8(x) MIX8(x) MIX8(x) MIX8(x) MIX8(x) MIX8(x) MIX8(x)
inline unsigned digest(unsigned x) { MIX64(x) MIX64(x) MIX64(x) return x; }
extern unsigned digest(unsigned);

// Advice on one of two equal calls must not make them differ.
// CHECK-LABEL: @merged
// CHECK: @digest
// CHECK-NOT: @digest
void merged(unsigned x) {
  emit(digest(x));
  for (int i = 0; i < 5000; i++) emit(i ^ digest(x));
}
