// With another TEST, this is another program with the same names and flow graphs.
volatile int sink, limit = 100000;

static void __attribute__((noinline)) local(int number) {
  if (TEST)
    sink++;
}

inline void __attribute__((noinline)) shared(int number) {
  if (TEST)
    sink--;
}

int main() {
  for (int number = 0; number < limit; number++)
    local(number), shared(number);
}
