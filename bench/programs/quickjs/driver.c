#include "common.h"
#include "quickjs.h"

enum { ROUNDS = 25 };

int main(int argc, char **argv) {
  size_t size;
  const char *script = (const char *)slurp(argv[1], &size);
  JSRuntime *runtime = JS_NewRuntime();
  for (int round = 0; round < ROUNDS; round++) {
    JSContext *context = JS_NewContext(runtime);
    JSValue result = JS_Eval(context, script, size, "work.js", JS_EVAL_TYPE_GLOBAL);
    CHECK(!JS_IsException(result));
    const char *text = JS_ToCString(context, result);
    puts(text);
    JS_FreeCString(context, text);
    JS_FreeValue(context, result);
    JS_FreeContext(context);
  }
  JS_FreeRuntime(runtime);
}
