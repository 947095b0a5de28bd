// What the plugin tells the host that loads it, which may be built on another
// LLVM. Until that is known, nothing here may call into LLVM.

#include "llvm/Config/llvm-config.h"

#include <cstdint>
#include <cstdio>
#include <dlfcn.h>
#include <string>

namespace llvm {
class PassBuilder;
}

extern "C" void flowodds_register_passes(llvm::PassBuilder &);

// llvm::PassPluginLibraryInfo, in the layout of whichever host asks. Mirrored
// by `PluginInfo` in plugin/mod.rs.
struct PluginInfo {
  using Registration = void (*)(llvm::PassBuilder &);

  uint32_t APIVersion;
  const char *Name = "flowodds";
  const char *Version;
  Registration Register;
  // Hosts before LLVM 22 leave no room for this.
  void *BeforeCodeGeneration;

  PluginInfo(unsigned HostMajor, const char *Version, Registration Register)
      : APIVersion(HostMajor >= 22 ? 2 : 1), Version(Version),
        Register(Register) {
    if (APIVersion == 2)
      BeforeCodeGeneration = nullptr;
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

// In a host of another LLVM the plugin says so and adds no pass.
extern "C" PluginInfo flowodds_plugin_info(const char *Version) {
  unsigned Major = 0, Minor = 0, Patch = 0;
  // It is there since LLVM 16.
  if (void *Found = dlsym(RTLD_DEFAULT, "LLVMGetVersion"))
    reinterpret_cast<void (*)(unsigned *, unsigned *, unsigned *)>(Found)(
        &Major, &Minor, &Patch);
  if (Major == LLVM_VERSION_MAJOR)
    return {Major, Version, flowodds_register_passes};

  std::string Host = Major ? "LLVM " + std::to_string(Major) + "." +
                                 std::to_string(Minor) + "." +
                                 std::to_string(Patch)
                           : describeOldHost();
  std::fprintf(stderr,
               "flowodds: warning: this compiler has %s, but the plugin is "
               "built for LLVM %d; compiling without it\n",
               Host.c_str(), LLVM_VERSION_MAJOR);
  return {Major, Version, [](llvm::PassBuilder &) {}};
}
