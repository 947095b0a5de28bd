#include "common.h"
#include "divsufsort.h"

enum { ROUNDS = 5, SEARCHES = 8000 };

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    size_t size;
    unsigned char *data = slurp(argv[i], &size);
    saidx_t *suffixes = malloc(size * sizeof *suffixes), first;
    for (int round = 0; round < ROUNDS; round++) CHECK(!divsufsort(data, suffixes, size));
    CHECK(!sufcheck(data, suffixes, size, 0));
    long found = 0;
    for (int search = 0; search < SEARCHES; search++)
      found += sa_search(data, size, data + next_random() % (size - 20), 3 + search % 12, suffixes, size, &first);
    printf("%ld\n", found);
  }
}
