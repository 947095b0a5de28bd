#include "common.h"
#include "wren.h"

enum { ROUNDS = 7 };

static void print(WrenVM *vm, const char *text) { fputs(text, stdout); }

static void complain(WrenVM *vm, WrenErrorType type, const char *module, int line, const char *message) {
  fprintf(stderr, "%d: %s\n", line, message);
}

int main(int argc, char **argv) {
  size_t size;
  const char *script = (const char *)slurp(argv[1], &size);
  for (int round = 0; round < ROUNDS; round++) {
    WrenConfiguration settings;
    wrenInitConfiguration(&settings);
    settings.writeFn = print;
    settings.errorFn = complain;
    settings.initialHeapSize = settings.minHeapSize = 1 << 19;
    WrenVM *vm = wrenNewVM(&settings);
    CHECK(wrenInterpret(vm, "main", script) == WREN_RESULT_SUCCESS);
    wrenFreeVM(vm);
  }
}
