#include "common.h"
#include "roaring.h"

enum { SETS = 18, RANGE = 1 << 21, ROUNDS = 3 };

static roaring_bitmap_t *draw(int kind) {
  roaring_bitmap_t *set = roaring_bitmap_create();
  for (int i = 0; i < (kind == 0 ? 20000 : kind == 1 ? 150000 : 1500); i++) {
    uint32_t value = next_random() % (kind == 1 ? RANGE / 2 : RANGE);
    if (kind == 2) roaring_bitmap_add_range(set, value, value + next_random() % 300);
    else roaring_bitmap_add(set, value);
  }
  roaring_bitmap_run_optimize(set);
  return set;
}

int main(void) {
  roaring_bitmap_t *(*const operations[])(const roaring_bitmap_t *, const roaring_bitmap_t *) = {
      roaring_bitmap_and, roaring_bitmap_or, roaring_bitmap_xor, roaring_bitmap_andnot};
  roaring_bitmap_t *sets[SETS];
  char *bytes = malloc(RANGE);
  for (int i = 0; i < SETS; i++) sets[i] = draw(i % 3);
  uint64_t total = 0;
  for (int i = 0; i < ROUNDS * SETS * SETS; i++) {
    roaring_bitmap_t *made = operations[next_random() % 4](sets[i % SETS], sets[i / SETS % SETS]);
    roaring_bitmap_t *copy = roaring_bitmap_portable_deserialize_safe(bytes, roaring_bitmap_portable_serialize(made, bytes));
    for (int k = 0; k < 200; k++) total += roaring_bitmap_contains(copy, next_random() % RANGE);
    total += roaring_bitmap_rank(copy, next_random() % RANGE) + roaring_bitmap_and_cardinality(copy, sets[i % 5]);
    roaring_bitmap_free(made);
    roaring_bitmap_free(copy);
  }
  printf("%llu\n", (unsigned long long)total);
}
