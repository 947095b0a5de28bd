#include "../common.h"
#include "lzma.h"

enum { ROUNDS = 1 };

int main(int argc, char **argv) {
  static const int presets[] = {0, 2, 4};
  static const lzma_check checks[] = {LZMA_CHECK_CRC32, LZMA_CHECK_SHA256, LZMA_CHECK_CRC64};
  for (int i = 1; i < argc; i++) {
    size_t size;
    unsigned char *data = slurp(argv[i], &size);
    size_t room = lzma_stream_buffer_bound(size);
    unsigned char *packed = malloc(room), *back = malloc(size);
    for (int p = 0; p < 3 * ROUNDS; p++) {
      size_t packed_size = 0, in = 0, out = 0;
      uint64_t limit = UINT64_MAX;
      CHECK(!lzma_easy_buffer_encode(presets[p % 3], checks[p % 3], NULL, data, size, packed, &packed_size, room));
      CHECK(!lzma_stream_buffer_decode(&limit, 0, NULL, packed, &in, packed_size, back, &out, size));
      CHECK(out == size && !memcmp(data, back, size));
      printf("%zu\n", packed_size);
    }
  }
}
