#include "common.h"
#include "oniguruma.h"

enum { ROUNDS = 19 };

static const char *const patterns[] = {
    "\\b(?:break|case|continue|default|do|else|for|goto|if|return|switch|while)\\b",
    "^\\s*(#)\\s*(define|include|ifn?def|endif)\\b\\s*(?<rest>.*)$",
    "\"(?:[^\"\\\\]++|\\\\.)*\"|'\\\\?.'",
    "/\\*.*?(?:\\*/|$)",
    "(?<![\\w.])(?:0[xX]\\h+|\\d+(?:\\.\\d*)?(?:[eE][-+]?\\d+)?)[uUlL]{0,3}",
    "(?!if|while|for)\\b([[:alpha:]_]\\w*)\\s*(?=\\()",
    "(?<group>\\((?:[^()]|\\g<group>)*\\))",
    "(?i)todo|error|compress(?:ed|ion)?",
    "\\b\\p{Upper}[\\p{Upper}\\d_]{2,}\\b",
    "\\b(\\w+) = \\1\\b",
    "(?<=->|\\.)[a-z]\\w*",
    "stderr",
};

int main(int argc, char **argv) {
  OnigEncoding encoding = ONIG_ENCODING_UTF8;
  onig_initialize(&encoding, 1);
  OnigRegion *region = onig_region_new();
  for (int i = 1; i < argc; i++) {
    size_t size, found = 0;
    const UChar *text = slurp(argv[i], &size), *end;
    for (int p = 0; p < 12 * ROUNDS; p++) {
      const UChar *pattern = (const UChar *)patterns[p % 12];
      regex_t *regex;
      CHECK(!onig_new(&regex, pattern, pattern + strlen(patterns[p % 12]), 0, encoding, ONIG_SYNTAX_DEFAULT, NULL));
      for (const UChar *line = text; (end = memchr(line, '\n', text + size - line)); line = end + 1)
        for (int at = 0; onig_search(regex, line, end, line + at, end, region, 0) >= 0; at = region->end[0]) found++;
      onig_free(regex);
    }
    printf("%zu\n", found);
  }
}
