#include "third_party/scan/scan.h"

void run(int start, int is_verbose) {
  for (int round = 0; round < 20000; round++) {
    classify(next(start + round), is_verbose);
    skip(10 * next(start + round));
    if (next(start + round) % 100 >= 10)
      note(3);
  }
}
