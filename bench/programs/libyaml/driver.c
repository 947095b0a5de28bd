#include "common.h"
#include "yaml.h"

enum { ROUNDS = 6889 };

int main(int argc, char **argv) {
  static unsigned char out[1 << 16];
  size_t size, written, total = 0;
  unsigned char *text = slurp(argv[1], &size);
  for (int round = 0; round < ROUNDS; round++) {
    yaml_parser_t parser;
    yaml_emitter_t emitter;
    CHECK(yaml_parser_initialize(&parser) && yaml_emitter_initialize(&emitter));
    yaml_parser_set_input_string(&parser, text, size);
    yaml_emitter_set_output_string(&emitter, out, sizeof out, &written);
    yaml_emitter_set_unicode(&emitter, round % 2);
    yaml_emitter_set_width(&emitter, 60 + round % 40);
    for (int more = 1; more;) {
      yaml_document_t document;
      CHECK(yaml_parser_load(&parser, &document));
      more = yaml_document_get_root_node(&document) != NULL;
      CHECK(yaml_emitter_dump(&emitter, &document));
    }
    total += written;
    yaml_parser_delete(&parser);
    yaml_emitter_delete(&emitter);
  }
  printf("%zu\n", total);
}
