#include "clipper2/clipper.h"
#include "common.h"

using namespace Clipper2Lib;

enum { ROUNDS = 33 };

/* Ragged islands and upright buildings. */
static Paths64 layer() {
  Paths64 shapes(60);
  for (Path64 &shape : shapes) {
    int64_t x = next_random() % 200 * 100, y = next_random() % 200 * 100, corners = 8 + next_random() % 50;
    if (corners % 3 == 0) shape = Rect64(x, y, x + corners * 100, y + 1000).AsPath();
    else
      for (int i = 0; i < corners; i++) {
        double radius = 1000 + next_random() % 700, angle = 6.283 * i / corners;
        shape.emplace_back(x + radius * cos(angle), y + radius * sin(angle));
      }
  }
  return shapes;
}

int main() {
  for (int round = 0; round < ROUNDS; round++) {
    Paths64 a = layer(), b = layer();
    for (ClipType type : {ClipType::Intersection, ClipType::Difference, ClipType::Xor})
      printf("%.0f\n", Area(BooleanOp(type, FillRule::NonZero, a, b)));
    PolyTree64 tree;
    BooleanOp(ClipType::Union, FillRule::EvenOdd, a, b, tree);
    Paths64 grown = InflatePaths(Union(a, FillRule::NonZero), round % 2 ? 150 : -90, JoinType(round % 4), EndType::Polygon);
    size_t pieces = 0;
    for (int x = 0; x < 20000; x += 2500)
      for (int y = 0; y < 20000; y += 2500) pieces += RectClip(Rect64(x, y, x + 2500, y + 2500), grown).size();
    printf("%zu %zu %.0f\n", tree.Count(), pieces, Area(SimplifyPaths(grown, 40)));
  }
}
