#include "cmark-gfm.h"
#include "common.h"

enum { ROUNDS = 66 };

static void report(char *text) {
  printf("%zu\n", strlen(text));
  free(text);
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    size_t size;
    const char *text = (const char *)slurp(argv[i], &size);
    for (int round = 0; round < ROUNDS; round++) {
      int options = round % 2 ? CMARK_OPT_SMART | CMARK_OPT_VALIDATE_UTF8 : CMARK_OPT_DEFAULT;
      cmark_node *document = cmark_parse_document(text, size, options);
      report(cmark_render_html(document, options, NULL));
      if (round % 12 == 0) report(cmark_render_commonmark(document, options, 72));
      if (round % 12 == 4) report(cmark_render_latex(document, options, 0));
      if (round % 12 == 8) report(cmark_render_man(document, options, 72));
      cmark_node_free(document);
    }
  }
}
