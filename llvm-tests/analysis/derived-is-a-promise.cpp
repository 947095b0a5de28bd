// Each variant but the first breaks what the equations assume, so its test must not be derived.
// DEFINE: %{basis} = %emit -w %s -D
// DEFINE: %{then} = | flowodds branches - | FileCheck %s
// RUN: %emit %s | flowodds branches - | FileCheck %s --check-prefix=PLAIN
// RUN: %{basis}'BEFORE=setjmp(place)' -D'AFTER=if (next()) longjmp(place, 1)' %{then}
// RUN: %{basis}'BEFORE=sigsetjmp(place, 0)' %{then}
// RUN: %{basis}'BEFORE=__builtin_setjmp((void **)place)' %{then}
// RUN: %{basis}'BEFORE=getcontext(&context)' %{then}
// RUN: %{basis}'BEFORE=swapcontext(&context, &context)' %{then}
// RUN: %{basis}'BEFORE=vfork()' %{then}
// RUN: %{basis}'DURING=fork()' %{then}
// RUN: %{basis}'BEFORE=signal(SIGALRM, [](int) { count = 0; })' %{then}
// RUN: %{basis}'BEFORE=pthread_create(&thread, 0, [](void *) -> void * { count = 0; return 0; }, 0)' %{then}
// RUN: %{basis}QUALIFIER=volatile %{then}
// RUN: %{basis}'DURING=quit(rand() %% 10)' %{then}
// RUN: %{basis}'DURING=try { raise_at(i); } catch (int) {}' %{then}
// PLAIN: derived 10% to if.then
// CHECK: {{(prior|coarse) .*}} to if.else
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <ucontext.h>
#include <unistd.h>

#ifndef BEFORE
#define BEFORE
#endif
#ifndef DURING
#define DURING
#endif
#ifndef AFTER
#define AFTER
#endif
#ifndef QUALIFIER
#define QUALIFIER
#endif

int next();
void work();
static jmp_buf place;
static ucontext_t context;
static pthread_t thread;
static QUALIFIER int count;

// Recursive, so that it is not analysed as a part of its caller.
static void quit(int n) {
  if (n == 0) exit(0);
  if (n > 8) quit(n - 1);
}

static void raise_at(int i) {
  if (i == 20) throw i;
}

int main() {
  BEFORE;
  for (int i = 0; i < 100; i++) {
    DURING;
    count = count + 1;
    if (count <= 10) work();
    else next();
  }
  AFTER;
}
