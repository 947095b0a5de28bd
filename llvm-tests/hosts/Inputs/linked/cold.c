extern volatile long total;

__attribute__((noinline)) static void rare(void) { total += 2; }

// The call is in a rare block, so the inliner is given advice on it.
__attribute__((constructor)) static void start(void) {
  if (__builtin_expect(total == 9, 0)) rare();
}
