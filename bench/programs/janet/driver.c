#include "common.h"
#include "janet.h"

int main(int argc, char **argv) {
  size_t size;
  janet_init();
  JanetTable *environment = janet_core_env(NULL);
  janet_def(environment, "text", janet_cstringv((char *)slurp(argv[2], &size)), NULL);
  CHECK(!janet_dostring(environment, (char *)slurp(argv[1], &size), "work", NULL));
  janet_deinit();
}
