// follows: a member is added | long id; => long id; int owner;
// follows: members are reordered | int failed, ready; => int ready, failed;
// follows: a member is widened | int failed, ready; => long failed; char ready;
// follows: a member moves into a struct | int failed, ready; => struct { int failed; } state; int ready; | j->failed => j->state.failed | .failed = i => .state.failed = i
// follows: an enumerator is added | enum kind { => enum kind { NONE,
// follows: the function is renamed | handle => dispatch
// follows: a callee is renamed | is_late => is_overdue
// follows: the struct is renamed | struct job => struct task
// follows: locals are renamed | score => points | size, => bytes, | size > => bytes > | size < => bytes <
// follows: an argument is renamed | *j, => *job, | *j) => *job) | j-> => job-> | (j) => (job)
// follows: an argument is added | is_late(struct job *j) => is_late(int now, struct job *j) | is_late(j) => is_late(size, j)
// follows: a constant is tuned | size > 90 => size > 128
// follows: a named constant is tuned | LIMIT 40 => LIMIT 45
// follows: a test is added | int score; => int score;\n if (!j) return -1;
// follows: the same test is added |   return score; => if (size > 90) notes++;\n return score;
// follows: a test is turned round | if (size > 90) note(4); => if (90 >= size) notes++; else note(4);
// follows: a test is spelled otherwise | j->failed == 0 => !j->failed
// follows: tests are swapped | if (j->failed == 0) note(1); => NOTHING | note(2); => note(2);\n if (j->failed == 0) note(1);
// follows: the code is reformatted | ) note( => )\n    note( |  == 0 => ==0
// follows: a part moves to a helper | if (j->failed == 0) note(1); => triage(j); | if (j->ready == 0) note(2); => NOTHING | // moves => static void triage(struct job *job) { if (job->failed == 0) note(1); if (job->ready == 0) note(2); }\n// moves
// follows: the function moves to a header | work.h: +MOVED | volatile int big => #include "work.h"\nvolatile int big
// drops: a test gives way to one of another member | if (j->failed == 0) => if (j->id < 0 == 0 && j->ready != 7 && notes == 12345)
// drops: a test asks of another argument | size > 90 => spare > 90
// drops: a test asks for another tag | score != 5 => score != 6
// drops: a test calls another function | is_late(j) => is_early(j)
// drops: a flag gives way to its opposite | int done = j->id >= 0; => int running = j->id < 0; | if (done) => if (!running)
#include <stdlib.h>
#define KEEP __attribute__((noinline))
#define LIMIT 40
#define IS_READY(j) ((j)->id > 3 && (j)->weight > 1)

enum kind { READ, WRITE, SEEK };
struct job { long id; int failed, ready; enum kind kind; int weight; };
volatile int notes;
KEEP void note(int what) { notes += what; }
KEEP int is_late(struct job *j) { return j->id == 7; }
KEEP int is_early(struct job *j) { return j->id != 7; }

// moves
KEEP int handle(struct job *j, int size, int spare) {
  int score;
  if (j->failed == 0) note(1);
  if (j->ready == 0) note(2);
  if (size > 90) note(4);
  if (size < LIMIT) note(spare);
  int done = j->id >= 0;
  note(0);
  if (done) note(0);
  if (is_late(j)) note(5);
  if (IS_READY(j)) note(0);
  switch (j->kind) {
  case READ: note(6); break;
  case WRITE: notes = 1; break;
  case SEEK: note(rand()); break;
  }
  score = j->weight + 3;
  if (score != 5) note(0);
  return score;
}
// stays

volatile int big = 200;
int main(int count, char **words) {
  struct job *jobs = calloc(100, sizeof *jobs);
  for (int i = 0; i < 100; i++)
    jobs[i] = (struct job){.id = i, .failed = i < count, .ready = i >= count, .kind = i ? WRITE : READ, .weight = 2};
  for (int i = 0; i < 100000; i++) handle(&jobs[i % 100], big, count);
}
