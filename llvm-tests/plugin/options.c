// DEFINE: %{compile} = clang -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s

// Entry counts are in the ratio of the solved frequencies, and never reach a link.
// RUN: %if since-llvm20 %{ env FLOWODDS_OPTIONS=entry-counts %{compile} | FileCheck %s --check-prefix=COUNTS %}
// RUN: %emit %s | flowodds opt '-passes=flowodds<entry-counts>' -S | FileCheck %s --check-prefix=COUNTS
// COUNTS-DAG: !{!"function_entry_count", i64 65536}
// COUNTS-DAG: !{!"function_entry_count", i64 65536000}
// RUN: env FLOWODDS_OPTIONS=entry-counts %{compile} -flto | not grep 'define.*!prof'

// A pass's parameters overrule the environment.
// RUN: %emit %s | env FLOWODDS_OPTIONS=no-weights flowodds opt -passes=flowodds -S | not grep branch_weights
// RUN: %emit %s | env FLOWODDS_OPTIONS=no-weights flowodds opt '-passes=flowodds<weights>' -S | grep branch_weights

// A mistake in the environment does not stop a build.
// RUN: env FLOWODDS_OPTIONS='no-weights;fast' %{compile} -Werror 2>&1 | FileCheck %s --check-prefix=WRONG
// WRONG: flowodds: warning: FLOWODDS_OPTIONS: 'fast' is not one of {{.*}}; the options are not used
// WRONG: branch_weights

// A build that takes a profile is as it would be without the plugin.
// RUN: clang -O2 -fprofile-generate -S -emit-llvm -o %t.ll %s
// RUN: %{compile} -fprofile-generate | diff %t.ll -
void work(void);

__attribute__((noinline)) static void inner(void) { work(); }

void outer(void) {
  for (int i = 0; i < 1000; i++) inner();
}
