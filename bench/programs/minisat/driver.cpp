#include "common.h"
#include "minisat/simp/SimpSolver.h"

using namespace Minisat;

static void random_clauses(SimpSolver &solver, int variables) {
  for (int i = 0; i < variables; i++) solver.newVar();
  for (int i = 0; i < variables * 426 / 100; i++) {
    vec<Lit> clause;
    for (int k = 0; k < 3; k++) {
      int drawn = next_random() % (2 * variables);
      clause.push(mkLit(drawn / 2, drawn % 2));
    }
    solver.addClause(clause);
  }
}

static void colouring(SimpSolver &solver, int nodes, int colours) {
  for (int node = 0; node < nodes; node++) {
    vec<Lit> any;
    for (int c = 0; c < colours; c++) any.push(mkLit(solver.newVar()));
    solver.addClause(any);
  }
  for (int edge = 0; edge < nodes * 42 / 10; edge++) {
    int from = next_random() % nodes, to = (from + 1 + next_random() % (nodes - 1)) % nodes;
    for (int c = 0; c < colours; c++) solver.addClause(~mkLit(from * colours + c), ~mkLit(to * colours + c));
  }
}

int main() {
  for (int round = 0; round < 10; round++) {
    SimpSolver solver;
    round % 2 ? random_clauses(solver, 170) : colouring(solver, 110, 4);
    solver.setConfBudget(8000);
    printf("%d\n", toInt(solver.solveLimited(vec<Lit>())));
  }
}
