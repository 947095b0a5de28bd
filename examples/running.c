/* The running example of Di Pierro and Wiklicky's paper. Two of the eight
   equally likely pairs (x, y) add up to 3, so the test holds once in four. */
#include <stdlib.h>

void high(int x);
void low(int y);

void running(void) {
  int x = rand() % 2;
  int y = rand() % 4;
  x = (x + y) % 4;
  if (x > 2)
    high(x);
  else
    low(y);
}
