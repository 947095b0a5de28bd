// Another translation unit, with which the programs exchange addresses.
static int *kept;

void write_now(int *cell, int value) { *cell = value; }
void keep(int *cell) { kept = cell; }
void write_later(int value) { *kept = value; }
int *same(int *cell) { return cell; }
void call_back(void (*function)(int *, int), int *cell, int value) { function(cell, value); }

// Never null, and not the same twice within a trial.
int *fresh(int size) {
  static int pool[1 << 16];
  static unsigned short next;
  return &pool[next++];
}
