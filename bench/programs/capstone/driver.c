#include "capstone/capstone.h"
#include "common.h"

enum { ROUNDS = 60 };

/* Each line of a listing begins with an instruction's bytes: 0x1f,0x20,0x03,0xd5 = nop */
static void disassemble(const char *listing, cs_arch architecture, cs_mode mode) {
  size_t size, length = 0, total = 0;
  char *text = (char *)slurp(listing, &size);
  uint8_t *code = malloc(size);
  for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n"))
    for (; !strncmp(line, "0x", 2); line += *line == ',') code[length++] = strtol(line, &line, 16);
  csh handle;
  CHECK(!cs_open(architecture, mode, &handle));
  cs_option(handle, CS_OPT_SKIPDATA, CS_OPT_ON);
  for (int round = 0; round < ROUNDS; round++) {
    cs_insn *all;
    cs_option(handle, CS_OPT_DETAIL, round % 2 ? CS_OPT_ON : CS_OPT_OFF);
    size_t count = cs_disasm(handle, code, length, 0x1000, 0, &all);
    for (size_t i = 0; i < count; i++) total += strlen(all[i].op_str);
    cs_free(all, count);
  }
  cs_close(&handle);
  printf("%zu %zu\n", length, total);
}

int main(int argc, char **argv) {
  disassemble(argv[1], CS_ARCH_ARM64, CS_MODE_ARM);
  disassemble(argv[2], CS_ARCH_ARM, CS_MODE_THUMB);
}
