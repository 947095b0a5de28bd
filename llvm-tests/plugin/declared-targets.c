// A target in another file is called directly only if the link needs it in any case.
// RUN: printf '[targets.sum]\n"arg0()" = { outside = "99%%%%" }\n' > %t.toml
// DEFINE: %{compile} = env FLOWODDS_MODEL=%t.toml clang --target=x86_64-linux-gnu -O2 -fpass-plugin=%plugin \
// DEFINE:   -Rpass=pgo-icall-prom -c -o %t.o %s 2>&1
// RUN: %if since-llvm22 %{ %{compile} | grep 'Promote indirect call to outside' %}

// Here a linker may drop the variable, and then nothing has to define the target.
// RUN: %{compile} -fdata-sections | count 0
// RUN: %{compile} -flto=thin | count 0
// RUN: %{compile} -DWEAK | count 0
#ifdef WEAK
__attribute__((weak))
#endif
int outside(int);
int (*chosen)(int) = outside;

int sum(int (*step)(int), int count) {
  int total = 0;
  for (int i = 0; i < count; i++) total += step(i);
  return total;
}
