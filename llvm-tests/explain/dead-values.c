// Values that no test reads do not count towards the size up to which memory is followed, whether
// or not an explanation has named them. One draw in four is 0.
// RUN: %emit -g %s > %t.ll
// RUN: flowodds branches %t.ll | FileCheck %s
// RUN: flowodds explain %t.ll | FileCheck %s
// CHECK: 25% to if.then
#define TIMES_8(statement) statement statement statement statement statement statement statement statement
int rand(void);
void work(void);

static void draw(int *kind) { *kind = rand() % 4; }

void padded(unsigned hash) {
  int kind;
  draw(&kind);
  TIMES_8(TIMES_8(TIMES_8(hash = hash * 3 + 1;)))
  if (kind == 0) work();
}
