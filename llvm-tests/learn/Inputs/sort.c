// Nothing here decides a test: the data comes from another file, and the length from the user.
#include <stdio.h>
#include <stdlib.h>

struct item {
  int id, weight;
  char *note;
};
void fill(struct item *, int);
int *find(int);
int total;

static void add(int x) { total += x; }
static void subtract(int x) { total -= x; }
void (*actions[])(int) = {add, subtract};

void never(int x) {
  if (x > 7) puts("never");
}

__attribute__((noinline)) void handle(struct item *item) {
#ifdef ADDED
  if (item->id == 77777) puts("added");
#endif
#ifdef CHANGED
  if (item->weight < -1) puts("changed");
#else
  if (item->weight > 89) puts("heavy");
#endif
  if (item->note) puts(item->note);
  if (!find(item->id)) puts("absent");
  actions[item->weight == 0](item->id);
}

int main(int count, char **words) {
  for (int i = 0, n = atoi(words[1]); i < n; i++) {
    struct item item;
    fill(&item, i);
    handle(&item);
  }
  printf("%d\n", total);
}
