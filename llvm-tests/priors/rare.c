// Shapes that any programmer would call rare, before and after the first simplifications.
// RUN: %emit %s | flowodds branches --json - | %python %S/Inputs/bounds.py %s
// RUN: %emit %s | opt -passes='sroa,early-cse' | flowodds branches --json - | %python %S/Inputs/bounds.py %s
#include <stdatomic.h>
#include <stddef.h>
void *calloc(size_t, size_t), *realloc(void *, size_t);
void relax(void), prepare(short *), seen(size_t);

// AT-MOST spin while.body 0.1
void spin(atomic_flag *held) {
  while (atomic_flag_test_and_set(held)) relax();
}

// AT-MOST toggle do.body 1.1
void toggle(unsigned *word, unsigned bits) {
  unsigned before;
  do before = *word;
  while (!__sync_bool_compare_and_swap(word, before, before ^ bits));
}

// AT-MOST old_value do.body 1.1
void old_value(unsigned *word) {
  unsigned before;
  do before = *word;
  while (__sync_val_compare_and_swap(word, before, before * 5) != before);
}

// AT-MOST flag if.then 0.1
short flag(unsigned char at) {
  static short widths[256];
  static _Bool has_widths;
  if (!has_widths) {
    has_widths = 1;
    prepare(widths);
  }
  return widths[at];
}

static short *shared;
__attribute__((noinline)) static void init_shared(void) { shared = calloc(256, 2); }
// AT-MOST by_helper if.then 0.1
short by_helper(unsigned char at) {
  if (!shared) init_shared();
  return shared[at];
}

struct index { size_t length, room; int *slots; };
// AT-MOST member if.then 0.1
int member(struct index *index, size_t at) {
  if (!index->slots) index->slots = calloc(index->room, sizeof(int));
  return index->slots[at];
}

// AT-MOST append if.then 0.1
void append(struct index *index, int value) {
  if (index->length == index->room) {
    index->room = 2 * index->room + 8;
    index->slots = realloc(index->slots, index->room * sizeof(int));
  }
  index->slots[index->length++] = value;
}

typedef struct problem *problem;
problem connect_to(int, int *), with_context(const char *, problem);
// AT-MOST wrapped if.then 0.1
problem wrapped(int port, int *socket) {
  problem trouble = connect_to(port, socket);
  if (trouble) return with_context("while connecting", trouble);
  ++*socket;
  return NULL;
}

struct point { int x, y, z; };
// AT-MOST-PER same_point if.then for.body 0.45
// AT-MOST-PER same_point if.then10 for.body 0.12
void same_point(const struct point *all, size_t count, int x, int y, int z) {
  for (size_t i = 0; i < count; i++)
    if (all[i].x == x)
      if (all[i].y == y)
        if (all[i].z == z) seen(i);
}

// AT-MOST sentinel if.then 0.1
long sentinel(long (*measure)(void)) {
  static long cached = -1;
  if (cached < 0) cached = measure();
  return cached;
}

void spill(struct index *);
// AT-MOST flushed if.then 0.1
void flushed(struct index *index, int value) {
  if (index->length >= index->room) spill(index);
  index->slots[index->length++] = value;
}
