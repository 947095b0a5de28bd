#include "brotli/decode.h"
#include "brotli/encode.h"
#include "common.h"

int main(int argc, char **argv) {
  static const int qualities[] = {1, 4, 6, 9, 10}, repeats[] = {10, 5, 4, 2, 1};
  for (int i = 1; i < argc; i++) {
    size_t size, packed_size;
    unsigned char *data = slurp(argv[i], &size);
    size_t room = BrotliEncoderMaxCompressedSize(size);
    unsigned char *packed = malloc(room), *back = malloc(size);
    for (int q = 0; q < 5; q++) {
      for (int again = 0; again < repeats[q]; again++) {
        size_t out = size;
        packed_size = room;
        CHECK(BrotliEncoderCompress(qualities[q], 20, BROTLI_MODE_GENERIC, size, data, &packed_size, packed));
        CHECK(BrotliDecoderDecompress(packed_size, packed, &out, back) == BROTLI_DECODER_RESULT_SUCCESS);
        CHECK(out == size && !memcmp(data, back, size));
      }
      printf("%zu\n", packed_size);
    }
  }
}
