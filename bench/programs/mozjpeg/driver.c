#include "common.h"
#include "jpeglib.h"
#include <math.h>

enum { ROUNDS = 18, WIDTH = 500, HEIGHT = 375 };
static unsigned char picture[HEIGHT][WIDTH * 3], line[WIDTH * 3];

int main(void) {
  /* A smooth sky over textured ground, with hard-edged buildings. */
  for (int y = 0; y < HEIGHT; y++)
    for (int x = 0; x < WIDTH; x++)
      for (int c = 0; c < 3; c++)
        picture[y][x * 3 + c] = y < 90 + x / 40 * 37 % 90 ? 120 + c * 45 + y / 5
                                : y < 230 ? (x % 13 < 5 && y % 17 < 8 ? 240 : 60 + x / 40 * (c + 3) * 11 % 90)
                                          : 100 + 50 * sin(x * 0.05 + c + 4 * sin(y * 0.07)) + next_random() % 40;
  struct jpeg_error_mgr errors;
  for (int round = 0; round < ROUNDS; round++) {
    struct jpeg_compress_struct out = {.err = jpeg_std_error(&errors)};
    unsigned char *packed = NULL;
    unsigned long size = 0, sum = 0;
    jpeg_create_compress(&out);
    jpeg_mem_dest(&out, &packed, &size);
    out.image_width = WIDTH, out.image_height = HEIGHT, out.input_components = 3, out.in_color_space = JCS_RGB;
    if (round % 2) jpeg_c_set_int_param(&out, JINT_COMPRESS_PROFILE, JCP_FASTEST);
    jpeg_set_defaults(&out);
    jpeg_set_quality(&out, 90 - round % 5 * 10, TRUE);
    jpeg_start_compress(&out, TRUE);
    for (int y = 0; y < HEIGHT; y++) jpeg_write_scanlines(&out, &(JSAMPROW){picture[y]}, 1);
    jpeg_finish_compress(&out);
    jpeg_destroy_compress(&out);
    for (int way = 0; way < 3; way++) {
      struct jpeg_decompress_struct in = {.err = &errors};
      jpeg_create_decompress(&in);
      jpeg_mem_src(&in, packed, size);
      jpeg_read_header(&in, TRUE);
      in.scale_denom = way ? 2 : 1;
      in.quantize_colors = way == 2;
      jpeg_start_decompress(&in);
      while (in.output_scanline < in.output_height) jpeg_read_scanlines(&in, &(JSAMPROW){line}, 1), sum += line[99];
      jpeg_finish_decompress(&in);
      jpeg_destroy_decompress(&in);
    }
    printf("%lu %lu\n", size, sum);
    free(packed);
  }
}
