#include "FLAC/stream_encoder.h"
#include "common.h"
#include <math.h>

enum { ROUNDS = 6, FRAMES = 200000 };
static FLAC__int32 music[FRAMES * 2];

static FLAC__StreamEncoderWriteStatus count(const FLAC__StreamEncoder *encoder, const FLAC__byte *bytes, size_t size,
                                            uint32_t samples, uint32_t frame, void *total) {
  *(size_t *)total += size;
  return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
}

int main(void) {
  /* Plucked notes with a noisy attack, after a moment of silence. */
  for (int i = 9000; i < FRAMES; i++) {
    double fade = exp(-(i % 11000) / 3000.0), phase = i * 0.02 * (2 + i / 11000 * 5 % 7);
    double note = 9000 * fade * (sin(phase) + 0.4 * sin(3.01 * phase)), bass = 3000 * sin(i * 0.011);
    music[2 * i] = note + bass + next_random() % (int)(8 + 900 * fade * fade);
    music[2 * i + 1] = 0.7 * note + bass + next_random() % 16;
  }
  for (int round = 0; round < 3 * ROUNDS; round++) {
    size_t total = 0;
    FLAC__StreamEncoder *encoder = FLAC__stream_encoder_new();
    FLAC__stream_encoder_set_verify(encoder, true);
    FLAC__stream_encoder_set_compression_level(encoder, 2 + round % 3 * 3);
    CHECK(!FLAC__stream_encoder_init_stream(encoder, count, NULL, NULL, NULL, &total));
    for (int i = 0; i < FRAMES; i += 1000) CHECK(FLAC__stream_encoder_process_interleaved(encoder, music + 2 * i, 1000));
    CHECK(FLAC__stream_encoder_finish(encoder));
    FLAC__stream_encoder_delete(encoder);
    printf("%zu\n", total);
  }
}
