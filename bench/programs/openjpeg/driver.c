#include "common.h"
#include "openjpeg.h"
#include <math.h>
#include <unistd.h>

enum { WIDTH = 448, HEIGHT = 320 };

static opj_image_t *paint(void) {
  opj_image_cmptparm_t plane = {.dx = 1, .dy = 1, .w = WIDTH, .h = HEIGHT, .prec = 8}, planes[] = {plane, plane, plane};
  opj_image_t *image = opj_image_create(3, planes, OPJ_CLRSPC_SRGB);
  image->x1 = WIDTH;
  image->y1 = HEIGHT;
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
      int x = i % WIDTH, y = i / WIDTH, edge = (x / 50 + y / 37) % 2 * 40;
      image->comps[c].data[i] = 100 + 70 * sin(x * 0.05 + c + 2 * cos(y * 0.03)) + edge + next_random() % 8;
    }
  return image;
}

static void encode(const char *path, int is_lossy) {
  opj_cparameters_t settings;
  opj_set_default_encoder_parameters(&settings);
  settings.tcp_numlayers = 2;
  settings.tcp_rates[0] = 40;
  settings.tcp_rates[1] = is_lossy ? 10 : 0;
  settings.cp_disto_alloc = settings.tcp_mct = 1;
  settings.irreversible = is_lossy;
  opj_image_t *image = paint();
  opj_codec_t *codec = opj_create_compress(OPJ_CODEC_J2K);
  opj_stream_t *stream = opj_stream_create_default_file_stream(path, 0);
  CHECK(opj_setup_encoder(codec, &settings, image) && opj_start_compress(codec, image, stream));
  CHECK(opj_encode(codec, stream) && opj_end_compress(codec, stream));
  opj_stream_destroy(stream);
}

static int decode(const char *path) {
  opj_dparameters_t settings;
  opj_set_default_decoder_parameters(&settings);
  opj_image_t *image;
  opj_codec_t *codec = opj_create_decompress(OPJ_CODEC_J2K);
  opj_stream_t *stream = opj_stream_create_default_file_stream(path, 1);
  CHECK(opj_setup_decoder(codec, &settings) && opj_read_header(stream, codec, &image) && opj_decode(codec, stream, image));
  opj_stream_destroy(stream);
  return image->comps[1].data[5000];
}

int main(void) {
  char path[] = "picture-XXXXXX";
  close(mkstemp(path));
  for (int round = 0; round < 4; round++) {
    encode(path, round % 2);
    printf("%d\n", decode(path));
  }
  remove(path);
}
