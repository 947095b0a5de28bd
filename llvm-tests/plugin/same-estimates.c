// The commands can show the very estimates that the automatic pass made.
// RUN: %emit %s -o %t.ll
// RUN: flowodds -vv branches --as-plugin %t.ll 2>&1 | grep -o 'main: \[.*' > %t.command
// RUN: env FLOWODDS_LOG=debug clang -O2 -fpass-plugin=%plugin -c -o %t.o %s 2>&1 | grep -o 'main: \[.*' > %t.plugin
// RUN: diff %t.command %t.plugin

// RUN: flowodds profile --as-plugin %t.ll -o %t.profdata
// RUN: flowodds compare %t.ll --profile %t.profdata | FileCheck %s
// CHECK: The IR is judged as the plugin sees it.
// RUN: flowodds profile %t.ll -o %t.given.profdata
// RUN: not flowodds compare --as-plugin %t.ll --profile %t.given.profdata 2>&1 | FileCheck %s --check-prefix=OTHER
// OTHER: error: it does not count the IR as the plugin sees it
int puts(const char *);

// The tests share an unknown value, so they are solved together.
int main(int count, char **words) {
  if (count > 3) puts("many");
  if (count > 1 && words[1][0] == '-') puts("flag");
  for (int i = 0; i < 10; i++)
    if (count > 7) puts("very many");
}
