// Another translation unit, to which the programs of memory.rs hand addresses.
static int *kept;

void write_now(int *cell, int value) { *cell = value; }
void keep(int *cell) { kept = cell; }
void write_later(int value) { *kept = value; }
int *same(int *cell) { return cell; }
void call_back(void (*function)(int *, int), int *cell, int value) { function(cell, value); }
