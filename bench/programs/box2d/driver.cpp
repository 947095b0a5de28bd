#include "common.h"
#include <Box2D/Box2D.h>

enum { ROUNDS = 1672 };

static b2Body *add(b2World &world, const b2Shape &shape, float x, float y) {
  b2BodyDef body;
  body.type = b2_dynamicBody;
  body.position.Set(x, y);
  b2Body *made = world.CreateBody(&body);
  made->CreateFixture(&shape, 1)->SetRestitution(next_random() % 4 ? 0 : 0.5f);
  return made;
}

struct Nearest : b2RayCastCallback {
  int hits = 0;
  float32 ReportFixture(b2Fixture *, const b2Vec2 &, const b2Vec2 &, float32 fraction) override {
    hits++;
    return fraction;
  }
};

int main() {
  b2World world(b2Vec2(0, -10));
  b2BodyDef fixed;
  b2Body *ground = world.CreateBody(&fixed);
  b2Vec2 hills[] = {{-45, 40}, {-40, 2}, {-30, 0}, {-20, 1}, {-12, 0}, {12, 0}, {25, 2}, {40, 0}, {45, 40}};
  b2ChainShape terrain;
  terrain.CreateChain(hills, 9);
  ground->CreateFixture(&terrain, 0);
  b2PolygonShape box, wedge;
  box.SetAsBox(0.5f, 0.5f);
  b2Vec2 corners[] = {{-0.7f, 0}, {0.7f, 0}, {0, 1}};
  wedge.Set(corners, 3);
  b2CircleShape ball;
  ball.m_radius = 0.5f;
  for (int row = 0; row < 12; row++)
    for (int i = row; i < 12; i++) add(world, box, i * 1.1f - row * 0.55f - 6, 0.5f + row);
  b2Body *last = ground;
  for (int i = 0; i < 15; i++) {
    b2RevoluteJointDef hinge;
    b2Body *link = add(world, box, 15.5f + i, 18);
    hinge.Initialize(last, link, b2Vec2(15 + i, 18));
    world.CreateJoint(&hinge);
    last = link;
  }
  b2PolygonShape chassis;
  chassis.SetAsBox(2, 0.4f);
  b2Body *car = add(world, chassis, -30, 2);
  for (int side = -1; side < 2; side += 2) {
    b2WheelJointDef axle;
    b2Body *wheel = add(world, ball, -30 + side * 1.5f, 1.3f);
    axle.Initialize(car, wheel, wheel->GetPosition(), b2Vec2(0, 1));
    axle.enableMotor = true, axle.motorSpeed = -20, axle.maxMotorTorque = 30;
    world.CreateJoint(&axle);
  }
  const b2Shape *shapes[] = {&box, &ball, &wedge};
  b2Body *debris[120] = {};
  Nearest rays;
  for (int step = 0; step < ROUNDS; step++) {
    if (step % 4 == 0) {
      b2Body *&slot = debris[step / 4 % 120];
      if (slot) world.DestroyBody(slot);
      slot = add(world, *shapes[step % 3], next_random() % 700 / 10.f - 35, 25);
      slot->SetBullet(step % 40 == 0);
    }
    world.Step(1 / 60.f, 8, 3);
    for (int i = 0; i < 8; i++) world.RayCast(&rays, b2Vec2(0, 30), b2Vec2(next_random() % 80 - 40.f, -1));
  }
  printf("%d %d %.2f\n", world.GetContactCount(), rays.hits, car->GetPosition().x);
}
