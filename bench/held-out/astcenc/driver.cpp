#include <vector>

#include "astcenc.h"
#include "common.h"

static const unsigned SIDE = 576;

// A brick wall with grain, under a light from one side, with a window that lets half of it through.
static std::vector<uint8_t> texture() {
  std::vector<uint8_t> pixels;
  for (unsigned y = 0; y < SIDE; y++)
    for (unsigned x = 0; x < SIDE; x++) {
      unsigned along = x + y / 17 % 2 * 19, grain = next_random() % 14, light = 60 * x / SIDE;
      bool mortar = y % 17 < 2 || along % 38 < 3, window = x > SIDE / 2 && y < SIDE / 3;
      unsigned shade = (along / 38 * 7 + y / 17 * 13) % 40;
      pixels.push_back(window ? 90 + light : (mortar ? 170 : 130 + shade) + grain + light);
      pixels.push_back(window ? 140 + y / 4 : (mortar ? 170 : 50 + shade / 2) + grain + light);
      pixels.push_back(window ? 230 : (mortar ? 160 : 40) + grain + light);
      pixels.push_back(window ? 128 : 255);
    }
  return pixels;
}

static void round_trip(std::vector<uint8_t> pixels, unsigned block, float quality) {
  astcenc_config config;
  astcenc_context *context;
  CHECK(!astcenc_config_init(ASTCENC_PRF_LDR, block, block, 1, quality, 0, &config));
  CHECK(!astcenc_context_alloc(&config, 1, &context));
  void *slice = pixels.data();
  astcenc_image image = {SIDE, SIDE, 1, ASTCENC_TYPE_U8, &slice};
  astcenc_swizzle order = {ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
  unsigned blocks = (SIDE + block - 1) / block;
  std::vector<uint8_t> packed(16 * blocks * blocks);
  CHECK(!astcenc_compress_image(context, &image, &order, packed.data(), packed.size(), 0));
  CHECK(!astcenc_decompress_image(context, packed.data(), packed.size(), &image, &order, 0));
  astcenc_context_free(context);
  uint32_t sum = 0;
  for (uint8_t value : pixels) sum = sum * 31 + value;
  printf("%zu %u\n", packed.size(), sum);
}

int main() {
  round_trip(texture(), 4, ASTCENC_PRE_FAST);
  round_trip(texture(), 6, ASTCENC_PRE_MEDIUM);
}
