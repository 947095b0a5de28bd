// A switch's cases are read as characters, and an arm that reports an error is rare.
// RUN: %emit %s | flowodds branches --json - | %python %S/Inputs/bounds.py %s
int letter(void), blank(void), dollar(void), other(void), unknown_opcode_error(int);

// AT-MOST-PER scan sw.bb3 sw.bb 0.5
int scan(const char *at) {
  switch (*at) {
  case 'a' ... 'z': return letter();
  case ' ': return blank();
  case '$': return dollar();
  default: return other();
  }
}

// AT-MOST run sw.default 0.1
int run(int opcode) {
  switch (opcode) {
  case 0: return letter();
  case 1: return blank();
  case 2: return dollar();
  default: return unknown_opcode_error(opcode);
  }
}
