#include "common.h"
#include "xatlas.h"
#include <math.h>

enum { AROUND = 64, ACROSS = 32 };
static float positions[AROUND * ACROSS][3];
static uint32_t indices[AROUND * ACROSS][6];

static uint32_t vertex(int u, int v) { return u % AROUND * ACROSS + v % ACROSS; }

int main() {
  for (int u = 0; u < AROUND; u++)
    for (int v = 0; v < ACROSS; v++) {
      float a = u * 6.2831853f / AROUND, b = v * 6.2831853f / ACROSS;
      float tube = 1 + 0.25f * sinf(5 * a) * cosf(3 * b) + next_random() % 100 * 0.0004f;
      float position[] = {(3 + tube * cosf(b)) * cosf(a), (3 + tube * cosf(b)) * sinf(a), tube * sinf(b)};
      uint32_t quad[] = {vertex(u, v), vertex(u + 1, v), vertex(u, v + 1), vertex(u + 1, v), vertex(u + 1, v + 1), vertex(u, v + 1)};
      memcpy(positions[vertex(u, v)], position, sizeof position);
      memcpy(indices[vertex(u, v)], quad, sizeof quad);
    }
  xatlas::MeshDecl mesh;
  mesh.vertexPositionData = positions;
  mesh.vertexPositionStride = sizeof *positions;
  mesh.vertexCount = AROUND * ACROSS;
  mesh.indexData = indices;
  mesh.indexCount = 6 * AROUND * ACROSS;
  mesh.indexFormat = xatlas::IndexFormat::UInt32;
  xatlas::Atlas *atlas = xatlas::Create();
  CHECK(xatlas::AddMesh(atlas, mesh) == xatlas::AddMeshError::Success);
  xatlas::PackOptions packing;
  packing.resolution = 256;
  xatlas::Generate(atlas, xatlas::ChartOptions(), packing);
  printf("%u %u\n", atlas->chartCount, atlas->width);
  xatlas::Destroy(atlas);
}
