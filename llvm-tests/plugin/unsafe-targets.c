// Whatever a model says, a target is not called directly if that could break the build or the program.
// DEFINE: %{target} = harmless
// DEFINE: %{flags} = -O2
// DEFINE: %{compile} = printf '[targets.apply]\n"arg0()" = { %{target} = "99%%%%" }\n' > %t.toml && \
// DEFINE:   env FLOWODDS_MODEL=%t.toml clang %{flags} -fpass-plugin=%plugin -Rpass=pgo-icall-prom -c -o %t.o %s 2> %t.said
// DEFINE: %{refused} = %{compile} && count 0 < %t.said

// RUN: %{compile} && grep 'Promote indirect call to harmless' %t.said

// The caller needs this target's undefined symbol in any case.
// REDEFINE: %{target} = logged
// RUN: %{compile} && grep 'Promote indirect call to logged' %t.said

// Only the inliner finds that this one is never used, and it must not stay for the guard's sake.
// REDEFINE: %{target} = dead
// RUN: %{refused} && llvm-nm %t.o | not grep dead

// A linker may drop this one as unused, and with it a reference that nothing defines.
// REDEFINE: %{target} = optional
// RUN: %{refused}
// REDEFINE: %{target} = c99
// RUN: %{refused}
// REDEFINE: %{target} = forbidden
// RUN: %{refused}
// REDEFINE: %{target} = elsewhere
// RUN: %{refused}
// REDEFINE: %{target} = roomy
// RUN: %{refused}

// A program may override what a shared library exports.
// REDEFINE: %{target} = harmless
// REDEFINE: %{flags} = -O2 -fPIC
// RUN: %{refused}
// REDEFINE: %{flags} = -O1
// RUN: %{refused}
// REDEFINE: %{flags} = -Os
// RUN: %{refused}

// Nothing is left for a link to promote without these checks.
// REDEFINE: %{target} = optional
// REDEFINE: %{flags} = -O2 -flto=thin
// RUN: %{refused} && llvm-dis %t.o -o - | not grep '"VP"\|flowodds-targets'
typedef int (*step)(int);
int write_log(int), from_optional_library(int), fill(char *);

int harmless(int x) { return x + 1; }
int logged(int x) { return write_log(x); }
static int dead(int x) { return x + 2; }
int optional(int x) { return from_optional_library(x); }
inline int c99(int x) { return x + 3; }
__attribute__((noinline, error("only through a pointer"))) int forbidden(int x) { return x + 4; }
__attribute__((section(".init.text"))) int elsewhere(int x) { return x + 5; }
int roomy(int x) {
  volatile char buffer[1 << 20];
  return buffer[x] = x;
}

static int is_set(int *flag) { return *flag; }
step choose(int which) {
  int never = 0;
  return is_set(&never) ? dead : which ? c99 : harmless;
}

int apply(step f, int count) {
  for (int i = 0; i < count; i++) write_log(f(i));
  return count;
}
