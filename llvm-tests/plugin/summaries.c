// Bitcode that was built with a model links with that of another model, and with that of a profile.
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: printf '[calls]\nbusy = "9M"\n' > busy.toml && printf 'hot = 3\n[calls]\nmain = 7\n' > main.toml
// DEFINE: %{compile} = clang -O2 -fpass-plugin=%plugin %s
// RUN: env FLOWODDS_MODEL=busy.toml %{compile} -c -emit-llvm -o busy.bc
// RUN: env FLOWODDS_MODEL=main.toml %{compile} -c -emit-llvm -DMAIN -o main.bc
// RUN: llvm-link busy.bc main.bc -o both.bc

// RUN: clang -O2 -fprofile-generate -DMAIN %s busy.bc -o counting && env LLVM_PROFILE_FILE=run.profraw ./counting
// RUN: llvm-profdata merge run.profraw -o run.profdata
// RUN: clang -O2 -fprofile-use=run.profdata -c -emit-llvm -DMAIN %s -o profiled.bc
// RUN: llvm-link busy.bc profiled.bc -o both.bc

// The pass by name leaves its summary in the module, where it equals that of any other model.
// RUN: %emit %s | env FLOWODDS_MODEL=busy.toml flowodds opt -passes=flowodds -o busy.bc
// RUN: %emit -DMAIN %s | env FLOWODDS_MODEL=main.toml flowodds opt -passes=flowodds -o main.bc
// RUN: llvm-link -S busy.bc main.bc | grep ProfileSummary

// The back end still learns what is hot.
// RUN: %if since-llvm22 %{ env FLOWODDS_MODEL=busy.toml %{compile} -S -o - | grep text.hot %}
#ifdef MAIN
int busy(int);
int main(int count, char **words) { return busy(count); }
#else
int busy(int x) { return x / 2; }
#endif
