#include "common.h"
#include "metis.h"

enum { ROUNDS = 4 };

int main(int argc, char **argv) {
  size_t size;
  char *text = (char *)slurp(argv[1], &size), *end;
  char *line = strtok(text, "\n");
  while (*line == '%') line = strtok(NULL, "\n");
  idx_t n, edges, used = 0, one = 1, cut, options[METIS_NOPTIONS];
  CHECK(sscanf(line, "%d %d", &n, &edges) == 2);
  idx_t *starts = calloc(n + 1, sizeof n), *links = calloc(2 * edges, sizeof n);
  idx_t *part = calloc(n, sizeof n), *inverse = calloc(n, sizeof n);
  for (int v = 0; v < n; starts[++v] = used) {
    line = strtok(NULL, "\n");
    for (long to; (to = strtol(line, &end, 10)); line = end) links[used++] = to - 1;
  }
  for (int round = 0; round < ROUNDS; round++) {
    idx_t parts = 12 + 9 * round;
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = round + 1;
    CHECK(METIS_NodeND(&n, starts, links, NULL, options, part, inverse) == METIS_OK);
    printf("%d\n", part[0]);
    for (int way = 0; way < 3; way++) {
      options[METIS_OPTION_OBJTYPE] = way == 2 ? METIS_OBJTYPE_VOL : METIS_OBJTYPE_CUT;
      CHECK((way ? METIS_PartGraphKway : METIS_PartGraphRecursive)(&n, &one, starts, links, NULL, NULL, NULL, &parts,
                                                                   NULL, NULL, options, &cut, part) == METIS_OK);
      printf("%d\n", cut);
    }
  }
}
