volatile int last;

__attribute__((noinline)) void note(int value) { last = value; }
