#include "common.h"
#include "libqhull_r/qhull_ra.h"

enum { ROUNDS = 10 };

/* Few levels put the points on a grid, which makes coplanar facets that must be merged. */
static void hull(char *options, int dimension, int count, int levels) {
  coordT *points = malloc(sizeof *points * dimension * count);
  for (int i = 0; i < dimension * count; i++) points[i] = (double)(next_random() % levels) / levels;
  qhT state, *qh = &state;
  qh_zero(qh, stderr);
  CHECK(!qh_new_qhull(qh, dimension, count, points, True, options, NULL, stderr));
  qh_getarea(qh, qh->facet_list);
  printf("%d %d %.4f\n", qh->num_vertices, qh->num_facets, qh->totarea);
  int pieces, bytes;
  qh_freeqhull(qh, !qh_ALL);
  qh_memfreeshort(qh, &pieces, &bytes);
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    hull("qhull", 3, 20000, 1 << 30);
    hull("qhull", 5, 200, 1 << 30);
    hull("qhull Qt", 4, 500, 12);
    hull("qhull d Qbb Qt Qz", 2, 2000, 100);
    hull("qhull d Qbb Qt", 3, 1000, 1 << 30);
  }
}
