// At a full link, heat passes to the functions of other files by the model's weights, and not by guesses.
// RUN: rm -rf %t && mkdir %t && cd %t && cp %s main.c
// RUN: echo 'void use(int); __attribute__((noinline)) void taken(int n) { use(n); }' > rest.c
// RUN: echo '__attribute__((noinline)) void skipped(int n) { use(-n); }' >> rest.c
// RUN: printf '[learnt]\nhot = "1k"\n[learnt.files."main.c".choose]\ncalls = "100k"\n' > model.toml
// RUN: echo '"n & 1" = "99.99%% of 100k"' >> model.toml
// RUN: env FLOWODDS_MODEL=model.toml flowodds cc -O2 -flto -fPIC -shared -fvisibility=protected -fuse-ld=lld \
// RUN:   -ffunction-sections main.c rest.c -Wl,--lto-emit-asm -o linked
// RUN: cat linked*.s | FileCheck %s --implicit-check-not=.text.hot.skipped
// CHECK-DAG: .text.hot.choose
// CHECK-DAG: .text.hot.taken

void taken(int), skipped(int);

void choose(int n) {
  if (n & 1)
    taken(n);
  else
    skipped(n);
}
