// A model may hold options. Those by hand overrule the learnt ones, and the environment overrules both.
// DEFINE: %{compile} = env FLOWODDS_MODEL=%t.toml clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s
// RUN: printf '[learnt]\noptions = "no-weights"\n' > %t.toml && %{compile} | not grep branch_weights
// RUN: env FLOWODDS_OPTIONS=weights %{compile} | grep branch_weights
// RUN: printf 'options = "weights"\n[learnt]\noptions = "no-weights"\n' > %t.toml && %{compile} | grep branch_weights
// RUN: echo 'options = "fast"' > %t.toml && %{compile} 2>&1 | grep "toml:1: 'fast' is not one of"
// RUN: echo 'options = "fill-profile"' > %t.toml && %{compile} 2>&1 | grep 'not for a model'

// ext-tsp is LLVM's own switch, and the user's choice of that wins.
// DEFINE: %{assemble} = clang --target=x86_64-linux-gnu -O2 -fpass-plugin=%plugin -S %s
// RUN: %{assemble} -o %t.default.s
// RUN: %{assemble} -mllvm -enable-ext-tsp-block-placement -mllvm -ext-tsp-apply-without-profile -o %t.switch.s
// RUN: not cmp %t.default.s %t.switch.s
// RUN: env FLOWODDS_OPTIONS=ext-tsp %{assemble} -o - | diff %t.switch.s -
// RUN: env FLOWODDS_OPTIONS=ext-tsp %{assemble} -mllvm -enable-ext-tsp-block-placement=false -o - | diff %t.default.s -

// A call that has half the count of a hot one is hot with more-inlining.
// RUN: printf 'hot = 1000\n[calls]\nwarm = 500\n' > %t.toml && %{compile} | grep 'call void @large'
// RUN: env FLOWODDS_OPTIONS=more-inlining %{compile} | not grep 'call void @large'
void work(int);
int next(void);

#define FOUR(n) work(n); work(n + 1); work(n + 2); work(n + 3);
#define TWELVE(n) FOUR(n) FOUR(n + 4) FOUR(n + 8)
void large(int n) { TWELVE(n) TWELVE(n + 12) }
void warm(int n) { large(n); }

void tangled(int n) {
  for (int i = 0; i < 1000; i++) {
    if (i % 3 == 0) work(1);
    else if (i % 5 == 0) work(next());
    switch (i % 7) {
    case 0: next(); break;
    case 1: if (i % 2) work(n); break;
    case 3: next(), next(); continue;
    }
    if (i % 11) work(i);
  }
}
