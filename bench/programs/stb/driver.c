#include "common.h"
#include "stb_dxt.h"
#include "stb_image.h"
#include "stb_image_resize.h"
#include "stb_image_write.h"
#include <math.h>

enum { WIDTH = 400, HEIGHT = 300, ROUNDS = 3 };
static unsigned char picture[HEIGHT][WIDTH][4], smaller[HEIGHT * WIDTH * 4], file[1 << 21];
static int file_size;

static void append(void *unused, void *data, int size) {
  memcpy(file + file_size, data, size);
  file_size += size;
}

static void read_back(void) {
  int width, height, channels;
  unsigned char *pixels = stbi_load_from_memory(file, file_size, &width, &height, &channels, 4);
  CHECK(pixels && width == WIDTH);
  printf("%d %d\n", file_size, pixels[4000]);
  stbi_image_free(pixels);
  file_size = 0;
}

int main(void) {
  for (int y = 0; y < HEIGHT; y++)
    for (int x = 0; x < WIDTH; x++)
      for (int c = 0; c < 4; c++) {
        int is_flat = (x / 70 + y / 45) % 3 == 0;
        double shade = 120 + 80 * sin(x * 0.03 + c + 2 * cos(y * 0.04));
        picture[y][x][c] = c == 3 ? 255 : is_flat ? 40 * c + x / 70 * 20 : (int)shade + next_random() % 12;
      }
  for (int round = 0; round < ROUNDS; round++) {
    stbi_write_png_to_func(append, NULL, WIDTH, HEIGHT, 4, picture, 0);
    read_back();
    stbi_write_jpg_to_func(append, NULL, WIDTH, HEIGHT, 4, picture, 60 + 15 * round);
    read_back();
    stbi_write_tga_to_func(append, NULL, WIDTH, HEIGHT, 4, picture);
    read_back();
    stbir_resize_uint8_srgb(**picture, WIDTH, HEIGHT, 0, smaller, 130 + 90 * round, 200, 0, 4, 3, 0);
    for (int block = 0; block < 1500; block++)
      stb_compress_dxt_block(file + 16 * block, smaller + 64 * block, 1, STB_DXT_HIGHQUAL);
    printf("%d\n", file[1000]);
  }
}
