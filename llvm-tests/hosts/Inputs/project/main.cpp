#include <cstdio>

extern "C" void count();
extern "C" volatile long total;

// Of 1000 multiples of 7, 200 are multiples of 5: the total is 21000.
int main() {
  try {
    count();
    throw static_cast<long>(total);
  } catch (long thrown) {
    std::printf("total %ld\n", thrown);
  }
}
