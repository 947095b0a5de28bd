#include "common.h"
#include "tesselator.h"
#include <math.h>

enum { ROUNDS = 90, OUTLINES = 14, POINTS = 150 };

int main(void) {
  static const int kinds[] = {TESS_POLYGONS, TESS_CONNECTED_POLYGONS, TESS_BOUNDARY_CONTOURS};
  for (int round = 0; round < ROUNDS; round++) {
    TESStesselator *tesselator = tessNewTess(NULL);
    for (int outline = 0; outline < OUTLINES; outline++) {
      float points[POINTS][2], x = next_random() % 900, y = next_random() % 900;
      for (int i = 0; i < POINTS; i++) {
        float angle = i * 6.2831853f / POINTS, radius = 110 + 40 * sinf(angle * (2 + outline)) + next_random() % 5;
        points[i][0] = x + radius * cosf(angle);
        points[i][1] = y + radius * sinf(angle);
      }
      tessAddContour(tesselator, 2, points, sizeof *points, POINTS);
    }
    int rule = round % 2 ? TESS_WINDING_ODD : TESS_WINDING_NONZERO;
    CHECK(tessTesselate(tesselator, rule, kinds[round % 3], 3 + round % 3, 2, NULL));
    printf("%d\n", tessGetElementCount(tesselator));
    tessDeleteTess(tesselator);
  }
}
