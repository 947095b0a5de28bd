// Printed by each clang N as llvm-N.ll, with
//   clang -O2 -Xclang -disable-llvm-passes -fno-discard-value-names -fno-strict-aliasing -g \
//     -fdebug-compilation-dir=. -S -emit-llvm
static const char marks[4] = {1, 0, 0, 0};

int count(int *found) {
  for (int i = 0; i < 4; i++)
    if (marks[i]) ++*found;
  return *found;
}
