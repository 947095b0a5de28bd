#include "common.h"
#include "lp_lib.h"

enum { ROUNDS = 8, PER_ROW = 6 };

static void cover(int rows, int columns, int integers) {
  lprec *problem = make_lp(0, columns);
  set_verbose(problem, NEUTRAL);
  for (int column = 1; column <= columns; column++) {
    set_obj(problem, column, 1 + next_random() % 50);
    set_upbo(problem, column, 40);
    set_int(problem, column, column <= integers);
  }
  set_add_rowmode(problem, TRUE);
  for (int row = 0; row < rows; row++) {
    REAL values[PER_ROW];
    int places[PER_ROW];
    for (int k = 0; k < PER_ROW; k++) {
      places[k] = 1 + k * (columns / PER_ROW) + next_random() % (columns / PER_ROW);
      values[k] = 1 + next_random() % 9;
    }
    add_constraintex(problem, PER_ROW, values, places, row % 5 ? GE : LE, row % 5 ? 10 + next_random() % 40 : 300);
  }
  set_add_rowmode(problem, FALSE);
  set_presolve(problem, PRESOLVE_ROWS | PRESOLVE_COLS, get_presolveloops(problem));
  int outcome = solve(problem);
  printf("%d %.1f\n", outcome, get_objective(problem));
  delete_lp(problem);
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    cover(300, 360, 0);
    cover(50, 60, 20);
  }
}
