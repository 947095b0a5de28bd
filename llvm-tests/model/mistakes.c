// A claim that is partly wrong gets a warning, and is used as far as it goes.
// RUN: %emit %s -o %t.ll
// RUN: flowodds check %t.ll --model %S/Inputs/doubtful.toml 2>&1 | FileCheck %s --check-prefix=WARN --implicit-check-not=warning:
// RUN: flowodds annotate %t.ll --model %S/Inputs/doubtful.toml -o %t.bc 2>&1 | FileCheck %s --check-prefix=WARN
// RUN: flowodds branches %t.ll --model %S/Inputs/doubtful.toml 2>&1 | FileCheck %s --check-prefix=WARN
// RUN: env FLOWODDS_MODEL=%S/Inputs/doubtful.toml clang -O2 -fpass-plugin=%plugin -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=WARN
// WARN: doubtful.toml:2: {{(warning: )?}}the shares add up to 140%, which is over 100%
// WARN: doubtful.toml:3: {{(warning: )?}}'pick' has no case 9 at 'switch arg1'; its cases are default, 1, 2
// WARN: doubtful.toml:7: {{(warning: )?}}the shares add up to 150%, which is over 100%
// RUN: flowodds branches %t.ll --model %S/Inputs/doubtful.toml | FileCheck %s --check-prefix=USED
// USED:      declared{{.*}} 50% to sw.bb, 50% to sw.bb
// USED-NEXT: declared{{.*}} 20% to sw.epilog{{.*}} 60% to sw.bb{{.*}} 20% to sw.bb

// One that cannot be used is an error in a command, and a warning in a build.
// RUN: not flowodds branches %t.ll --model %S/Inputs/unusable.toml 2>&1 | FileCheck %s
// RUN: env FLOWODDS_MODEL=%S/Inputs/unusable.toml clang -O2 -fpass-plugin=%plugin -c %s -o %t.o 2>&1 | FileCheck %s
// CHECK: unusable.toml:2: {{.*}}'pick' has no case 8 or 9 at 'switch arg0'; its cases are default, 1, 2
// CHECK: unusable.toml:3: {{.*}}has no test {{.*}} a non-breaking space (U+00A0)
// CHECK: unusable.toml:6: {{.*}}no function is named {{.*}} a zero-width space (U+200B)
void one(void), two(void);

void pick(int a, int b, int c, void (*then)(void)) {
  switch (a) { case 1: one(); break; case 2: two(); }
  switch (b) { case 1: one(); break; case 2: two(); }
  switch (c) { case 1: one(); break; case 2: two(); }
  then();
}
