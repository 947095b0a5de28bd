#include "Recast.h"
#include "common.h"
#include <vector>

enum { ROUNDS = 11 };

int main(int, char **argv) {
  size_t size;
  std::vector<float> points;
  std::vector<int> corners;
  for (char *line = strtok((char *)slurp(argv[1], &size), "\n"); line; line = strtok(nullptr, "\n")) {
    float x, y, z;
    int a, b, c;
    if (sscanf(line, "v %f %f %f", &x, &y, &z) == 3) points.insert(points.end(), {x, y, z});
    else if (sscanf(line, "f %d%*[^ ] %d%*[^ ] %d", &a, &b, &c) == 3 || sscanf(line, "f %d %d %d", &a, &b, &c) == 3)
      corners.insert(corners.end(), {a - 1, b - 1, c - 1});
  }
  int count = points.size() / 3, triangles = corners.size() / 3;
  float low[3], high[3];
  rcCalcBounds(points.data(), count, low, high);
  for (int round = 0; round < ROUNDS; round++) {
    rcContext log(false);
    int width, depth;
    float cell = 0.2f + 0.01f * round;
    rcCalcGridSize(low, high, cell, &width, &depth);
    rcHeightfield solid;
    CHECK(rcCreateHeightfield(&log, solid, width, depth, low, high, cell, 0.2f));
    std::vector<unsigned char> areas(triangles);
    rcMarkWalkableTriangles(&log, 45, points.data(), count, corners.data(), triangles, areas.data());
    CHECK(rcRasterizeTriangles(&log, points.data(), count, corners.data(), areas.data(), triangles, solid, 4));
    rcFilterLowHangingWalkableObstacles(&log, 4, solid);
    rcFilterLedgeSpans(&log, 10, 4, solid);
    rcFilterWalkableLowHeightSpans(&log, 10, solid);
    rcCompactHeightfield open;
    CHECK(rcBuildCompactHeightfield(&log, 10, 4, solid, open) && rcErodeWalkableArea(&log, 2, open));
    if (round % 3 == 2) CHECK(rcBuildRegionsMonotone(&log, open, 0, 64, 400));
    else CHECK(rcBuildDistanceField(&log, open) && rcBuildRegions(&log, open, 0, 64, 400));
    rcContourSet contours;
    rcPolyMesh mesh;
    rcPolyMeshDetail *detail = rcAllocPolyMeshDetail();
    CHECK(rcBuildContours(&log, open, 1.3f, 40, contours) && rcBuildPolyMesh(&log, contours, 6, mesh));
    CHECK(rcBuildPolyMeshDetail(&log, mesh, open, 1.0f, 0.1f, *detail) && mesh.npolys);
    printf("%d %d %d\n", contours.nconts, mesh.npolys, detail->ntris);
    rcFreePolyMeshDetail(detail);
  }
}
