#include <stdio.h>
#include <time.h>

int tally(int limit);

// It works for a fixed CPU time, so that it can be timed on any machine, and is cheap on all.
int main(void) {
  int sum;
  do
    sum = tally(1000);
  while (clock() < CLOCKS_PER_SEC * 6 / 100);
  printf("%d in %s\n", sum, __FILE__);
}
