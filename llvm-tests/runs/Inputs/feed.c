// Weighs so many numbers, with such a step between them. A step of 100 makes all of them light.
#include <stdlib.h>

void weigh(unsigned *);

int main(int count, char **words) {
  unsigned numbers = atoi(words[1]), step = atoi(words[2]);
  for (unsigned done = 0, number = 0; done < numbers; done++, number += step)
    weigh(&number);
}
