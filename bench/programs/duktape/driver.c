#include "common.h"
#include "duktape.h"

/* The crate's configuration asks its host for this. */
duk_bool_t ducc_exec_timeout_function(void *data) { return 0; }

int main(int argc, char **argv) {
  size_t size;
  duk_context *context = duk_create_heap_default();
  duk_push_string(context, (char *)slurp(argv[2], &size));
  duk_put_global_string(context, "text");
  CHECK(!duk_peval_string(context, (char *)slurp(argv[1], &size)));
  puts(duk_safe_to_string(context, -1));
  duk_destroy_heap(context);
}
