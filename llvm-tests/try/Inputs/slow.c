#include <time.h>

volatile int sink;

// Each works until the process has had so much CPU time, so that their times are the same on any machine.
static void work(clock_t until) {
  while (clock() < until)
    for (int step = 0; step < 1000000; step++)
      sink++;
}

static void dawdle(clock_t until) {
  while (clock() < until)
    for (int step = 0; step < 1000000; step++)
      sink--;
}

int main(void) {
  work(CLOCKS_PER_SEC / 10);
#ifdef SLOW
  dawdle(CLOCKS_PER_SEC * 3 / 10);
#endif
}
