// follows: a member is added | int closed = 0; => long owner = 1; int closed = 0;
// follows: the class is renamed | Queue => Channel
// follows: a method is renamed | offer => enqueue
// follows: the class moves to a namespace | // moves => namespace net {\n// moves | // stays => }\nusing namespace net;\n// stays
// follows: the class moves to a header | queue.h: +MOVED | int main => #include "queue.h"\nint main
// follows: an argument is added | offer(int item) => offer(int item, bool urgent = false)
// follows: an overload is added | KEEP void offer(char => KEEP void offer(long item) { if (item > 90) note(1); }\nKEEP void offer(char | queue.offer(big); => queue.offer(big); queue.offer(1L);
// follows: a lambda is added | auto seldom => auto other = [](int v, int limit) KEEP { if (v < limit) note(0); };\n for (int i = 0; i < 9999; i++) other(1, big);\n auto seldom
// follows: a lambda is renamed | seldom => rarely
// follows: two calls are swapped | if (spare.empty()) note(3); => NOTHING | note(2); => note(2);\n if (spare.empty()) note(3);
// follows: this is spelled out | if (closed) => if (this->closed)
// drops: a test asks of another member | if (closed) => if (opened) | int closed = 0; => int closed = 0, opened = 0;
#include <vector>
#define KEEP __attribute__((noinline))
volatile int notes, big = 200;
KEEP void note(int what) { notes += what; }

// moves
struct Queue {
  int closed = 0;
  std::vector<int> items{1}, spare;

  KEEP void offer(int item) {
    if (closed) note(1);
    if (items.empty()) note(2);
    if (spare.empty()) note(3);
    if (item > 90) note(4);
  }
  KEEP void offer(char item) {
    if (item > 90) note(4);
  }
};
// stays

template <typename T> KEEP void tally(T value) {
  if (value > 100) note(5);
}

int main(int count, char **) {
  Queue queue;
  queue.closed = count;
  auto seldom = [](int v, int limit) KEEP { if (v < limit) note(6); };
  auto mostly = [](int v, int limit) KEEP { if (v < limit) note(7); };
  for (int i = 0; i < 50000; i++) {
    queue.offer(big);
    queue.offer(char(count));
    seldom(big, count);
    mostly(count, big);
    tally<long>(big);
    tally<short>(count);
  }
}
