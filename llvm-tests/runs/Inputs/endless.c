// No loop of serve ends, and no count of its exits says that it ran.
#include <signal.h>

volatile unsigned sink, stop;

__attribute__((noinline)) static void tick(unsigned number) {
  if (number == 20000000)
    raise(SIGKILL);
}

__attribute__((noinline)) static void serve(int count) {
  for (int word = 0; word < count; word++)
    sink++;
  for (unsigned number = 0; !stop; number++) {
    if ((number + sink) % 100 < 20)
      stop = 0;
    tick(number);
  }
}

int main(int count, char **words) {
  if (count < 5)
    serve(count);
}
