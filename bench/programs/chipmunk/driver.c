#include "chipmunk/chipmunk.h"
#include "common.h"

enum { BODIES = 300, STEPS = 700 };

int main(void) {
  cpSpace *space = cpSpaceNew();
  cpSpaceSetGravity(space, cpv(0, -100));
  cpSpaceSetSleepTimeThreshold(space, 0.5);
  for (int x = -400; x < 400; x += 40) {
    cpVect from = cpv(x, x * x / 400.0), to = cpv(x + 40, (x + 40) * (x + 40) / 400.0);
    cpShapeSetFriction(cpSpaceAddShape(space, cpSegmentShapeNew(cpSpaceGetStaticBody(space), from, to, 2)), 0.8);
  }
  cpBody *previous = NULL;
  for (int i = 0; i < BODIES; i++) {
    cpBody *body = cpSpaceAddBody(space, cpBodyNew(1, 40));
    cpBodySetPosition(body, cpv(i % 20 * 22 - 220.0 + next_random() % 4, 200 + i / 20 * 24));
    cpShape *shape = next_random() % 2 ? cpBoxShapeNew(body, 16, 12, 0.5) : cpCircleShapeNew(body, 8, cpvzero);
    cpShapeSetFriction(cpSpaceAddShape(space, shape), 0.6);
    if (i % 20 > 15) cpSpaceAddConstraint(space, cpSlideJointNew(previous, body, cpvzero, cpvzero, 15, 30));
    previous = body;
  }
  int hits = 0;
  for (int step = 0; step < STEPS; step++) {
    cpSpaceStep(space, 1 / 60.0);
    cpVect point = cpv(next_random() % 600 - 300.0, next_random() % 300);
    hits += !!cpSpaceSegmentQueryFirst(space, cpv(0, 500), point, 1, CP_SHAPE_FILTER_ALL, NULL);
    hits += !!cpSpacePointQueryNearest(space, point, 20, CP_SHAPE_FILTER_ALL, NULL);
  }
  printf("%d\n", hits);
}
