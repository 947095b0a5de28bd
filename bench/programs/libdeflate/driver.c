#include "common.h"
#include "libdeflate.h"

enum { ROUNDS = 4 };

int main(int argc, char **argv) {
  static const int levels[] = {1, 3, 6, 10};
  struct libdeflate_decompressor *unpacker = libdeflate_alloc_decompressor();
  for (int i = 1; i < argc; i++) {
    size_t size;
    unsigned char *data = slurp(argv[i], &size), *packed = malloc(2 * size), *back = malloc(size);
    for (int round = 0; round < 4 * ROUNDS; round++) {
      struct libdeflate_compressor *packer = libdeflate_alloc_compressor(levels[round % 4]);
      size_t length = libdeflate_zlib_compress(packer, data, size, packed, 2 * size);
      CHECK(!libdeflate_zlib_decompress(unpacker, packed, length, back, size, NULL));
      CHECK(!memcmp(data, back, size));
      printf("%zu\n", length);
      libdeflate_free_compressor(packer);
    }
  }
}
