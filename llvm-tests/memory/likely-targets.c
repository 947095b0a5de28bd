// Where the object is not known, a call goes to the functions that are stored to the same member.
// RUN: %emit %s | flowodds branches - | FileCheck %s
// CHECK: indirect calls of fire
// CHECK-NEXT: call 50% to left, 50% to right{{$}}
struct hooks { void (*on_key)(int), (*on_close)(int); };
void use(int);

static void left(int key) { use(key - 1); }
static void right(int key) { use(key + 1); }
static void closed(int code) { use(code); }

void go_left(struct hooks *own) { own->on_key = left, own->on_close = closed; }
void go_right(struct hooks *own) { own->on_key = right; }
void fire(struct hooks *own, int key) { own->on_key(key); }
