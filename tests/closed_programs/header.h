int rand(void);
#define MARK __asm__ volatile("")
#ifndef COUNTING
#define T(condition) (condition)
#define NEXT_TRIAL (void)0
#define ALLOCATE __builtin_malloc(sizeof(int))
#else
// Repeats the program until the share of each test is known well. The runs of a test in one trial
// share their draws, so the evidence for it is the number of trials that reach it.
#define LINES 1000
#define MAX_REPEATS 3000
// A standard error of a fifth of a point.
#define MAX_VARIANCE 4e-6
// A test that always went one way may still go the other in three of this many trials.
#define MIN_TRIALS 1000

int printf(const char *, ...);
static struct { long held, runs, trials, last_trial; } counts[LINES];
static long trials = 1;

static int count(int line, int truth) {
  counts[line].held += truth;
  counts[line].runs++;
  counts[line].trials += counts[line].last_trial != trials;
  counts[line].last_trial = trials;
  return truth;
}
#define T(condition) count(__LINE__, condition)
#define NEXT_TRIAL trials++
// Millions of trials would use up the heap.
#define ALLOCATE fresh(sizeof(int))

// SplitMix64: seeded, and the same with every C library.
static int draw(void) {
  static unsigned long long state;
  unsigned long long z = state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  return (z ^ z >> 27) * 0x94d049bb133111eb >> 33;
}
#define rand draw

static double share(int line) { return (double)counts[line].held / counts[line].runs; }

static double variance(int line) {
  return counts[line].trials < MIN_TRIALS ? 1 : share(line) * (1 - share(line)) / counts[line].trials;
}

int program(void);
int main(void) {
  for (int repeat = 0, is_known = 0; !is_known && repeat < MAX_REPEATS; repeat++) {
    program();
    is_known = 1;
    for (int line = 0; line < LINES; line++)
      is_known &= !counts[line].runs || variance(line) <= MAX_VARIANCE;
  }
  for (int line = 0; line < LINES; line++)
    if (counts[line].runs) printf("%d %.9f %.12f\n", line, share(line), variance(line));
}
#define main program
#endif
