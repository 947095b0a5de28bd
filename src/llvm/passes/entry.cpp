// What the plugin tells the host that loads it, which may be built on another
// LLVM. Until that is known, nothing here may call into LLVM.

#include "../shims/counts.h"
#include "llvm/Config/llvm-config.h"
#include "record.h"
#include "withdrawal.h"

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <dlfcn.h>
#include <fstream>
#include <string>

extern "C" void flowodds_register_passes(llvm::PassBuilder &);
extern "C" bool flowodds_fills_profile();

// llvm::PassPluginLibraryInfo, in the layout of whichever host asks. Mirrored
// by `PluginInfo` in passes/mod.rs.
struct PluginInfo {
  using Registration = void (*)(llvm::PassBuilder &);
  // The host passes further arguments, which we do not read. True would mean
  // that we have generated the code.
  using Callback = bool (*)(llvm::Module &);

  uint32_t APIVersion;
  const char *Name = "flowodds";
  const char *Version;
  Registration Register;
  // Hosts before LLVM 22 leave no room for this.
  Callback BeforeCodeGeneration;

  PluginInfo(unsigned HostMajor, const char *Version, Registration Register,
             Callback Before = nullptr)
      : APIVersion(HostMajor >= 22 ? 2 : 1), Version(Version),
        Register(Register) {
    if (APIVersion == 2)
      BeforeCodeGeneration = Before;
  }

  // So that it is made in the host's own memory, and never copied there whole.
  PluginInfo(const PluginInfo &) = delete;
};

static std::string describeOldHost() {
  Dl_info Library;
  if (!dladdr(dlsym(RTLD_DEFAULT, "LLVMShutdown"), &Library))
    return "an LLVM before 16";
  return std::string("an LLVM before 16 (") + Library.dli_fname + ")";
}

// A plugin that is loaded from the folder of `plugin-path --pinned` has its
// settings beside it. They replace those of the environment, which may be that
// of a compile server. See hosts/cache_key.rs.
static void adoptPinnedSettings() {
  Dl_info Library;
  if (!dladdr(reinterpret_cast<void *>(&adoptPinnedSettings), &Library))
    return;
  std::string Path = Library.dli_fname;
  std::string Folder = Path.substr(0, Path.rfind('/') + 1);
  std::ifstream File(Folder + "flowodds-pinned-options");
  if (!File)
    return;
  std::string Options;
  std::getline(File, Options, '\0');
  setenv("FLOWODDS_OPTIONS", Options.c_str(), /*replace=*/1);
  auto Adopt = [](const char *Variable, const std::string &File) {
    setenv(Variable, std::ifstream(File) ? File.c_str() : "", /*replace=*/1);
  };
  Adopt("FLOWODDS_MODEL", Folder + "model.toml");
  Adopt("FLOWODDS_LIBRARIES", Folder + "libraries.json");
}

static void registerAll(llvm::PassBuilder &Builder) {
  // First, so that a module is kept before it gets weights.
  registerRecording(Builder);
  if (!isCounting())
    flowodds_register_passes(Builder);
  registerWithdrawal(Builder, flowodds_fills_profile());
}

// In a host of another LLVM the plugin says so and adds no pass.
extern "C" PluginInfo flowodds_plugin_info(const char *Version) {
  unsigned Major = 0, Minor = 0, Patch = 0;
  // It is there since LLVM 16.
  if (void *Found = dlsym(RTLD_DEFAULT, "LLVMGetVersion"))
    reinterpret_cast<void (*)(unsigned *, unsigned *, unsigned *)>(Found)(
        &Major, &Minor, &Patch);
  if (Major == LLVM_VERSION_MAJOR) {
    // Once only, since a linker asks again on each of its threads.
    [[maybe_unused]] static bool IsAdopted = (adoptPinnedSettings(), true);
    return {Major, Version, registerAll,
            [](llvm::Module &M) { return takeSummaryUp(M), false; }};
  }

  std::string Host = Major ? "LLVM " + std::to_string(Major) + "." +
                                 std::to_string(Minor) + "." +
                                 std::to_string(Patch)
                           : describeOldHost();
  std::fprintf(stderr,
               "flowodds: warning: this compiler has %s, but the plugin is "
               "built for LLVM %d; compiling without it\n",
               Host.c_str(), LLVM_VERSION_MAJOR);
  if (Major >= FLOWODDS_OLDEST_LLVM && Major <= FLOWODDS_NEWEST_LLVM)
    std::fprintf(stderr,
                 "note: in the source of flowodds, run: scripts/install %u\n",
                 Major);
  return {Major, Version, [](llvm::PassBuilder &) {}};
}
