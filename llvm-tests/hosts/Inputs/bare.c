// A program without libc, whose call through a pointer would have its targets counted.
static int seven(void) { return 7; }
int (*volatile choice)(void) = seven;

void start(void) {
  if (choice() != 7)
    __builtin_trap();
}
