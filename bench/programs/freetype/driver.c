#include "common.h"
#include <freetype/freetype.h>

enum { ROUNDS = 38 };

int main(int argc, char **argv) {
  static const int modes[] = {FT_LOAD_DEFAULT, FT_LOAD_FORCE_AUTOHINT, FT_LOAD_TARGET_MONO, FT_LOAD_TARGET_LIGHT};
  size_t size;
  char *text = (char *)slurp(argv[1], &size), *end;
  FT_Library library;
  CHECK(!FT_Init_FreeType(&library));
  for (; (text = strstr(text, "%!PS-AdobeFont")) && (end = strstr(text, "%%EndResource")); text = end) {
    FT_Face face;
    CHECK(!FT_New_Memory_Face(library, (FT_Byte *)text, end - text, 0, &face));
    unsigned long ink = 0;
    for (int round = 0; round < 4 * ROUNDS; round++) {
      CHECK(!FT_Set_Pixel_Sizes(face, 0, 10 + round * 7 % 39));
      for (int glyph = 0; glyph < face->num_glyphs; glyph++) {
        CHECK(!FT_Load_Glyph(face, glyph, FT_LOAD_RENDER | modes[round % 4]));
        ink += face->glyph->bitmap.rows * face->glyph->bitmap.width;
      }
    }
    printf("%s %lu\n", face->family_name, ink);
    FT_Done_Face(face);
  }
}
