// Preloaded into rustc, whose own flag for pass plugins is unstable. It stands
// in for a function that rustc calls once on each new PassBuilder, and
// registers the plugin there.
//
// It is apart from the plugin, which only loads where LLVM is: rustup or a
// script may run on the way to rustc.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// llvm::PassBuilder::registerModuleAnalyses(ModuleAnalysisManager &)
#define HOOKED                                                                 \
  "_ZN4llvm11PassBuilder22registerModuleAnalysesERNS_15AnalysisManagerINS_"    \
  "6ModuleEJEEE"

// llvm::PassPluginLibraryInfo, with the last field that LLVM 22 has.
struct PluginInfo {
  uint32_t api_version;
  const char *name;
  const char *version;
  void (*register_passes)(void *builder);
  void *before_code_generation;
};

static void (*original)(void *builder, void *analyses);
static struct PluginInfo plugin;

static void fail(const char *problem) {
  fprintf(stderr, "flowodds: error: cannot load the plugin: %s\n", problem);
  _Exit(1);
}

static const char *library_path(void) {
  Dl_info library;
  if (!dladdr(&plugin, &library))
    fail("the preloaded library has no path");
  return library.dli_fname;
}

// Procedural macros and the linker get the environment of a plain build.
__attribute__((constructor)) static void restore_environment(void) {
  const char *list = getenv("LD_PRELOAD");
  // A process without LLVM is only on the way to rustc.
  if (!list || !dlsym(RTLD_NEXT, HOOKED))
    return;
  const char *start = strstr(list, library_path());
  if (!start)
    return;
  const char *end = start + strlen(library_path());
  char *rest;
  if (start == list && !*end) {
    unsetenv("LD_PRELOAD");
  } else if (asprintf(&rest, "%.*s%s", (int)(start - list), list,
                      *end ? end + 1 : end) >= 0) {
    setenv("LD_PRELOAD", rest, 1);
    free(rest);
  }
}

static void load_plugin(void) {
  const char *library_file = library_path();
  int folder_length = strrchr(library_file, '/') - library_file;
  char *path;
  if (asprintf(&path, "%.*s/plugin.so", folder_length, library_file) < 0)
    fail("out of memory");
  void *library = dlopen(path, RTLD_LAZY);
  free(path);
  struct PluginInfo (*describe)(void);
  if (!library || !(describe = dlsym(library, "llvmGetPassPluginInfo")) ||
      !(original = dlsym(RTLD_NEXT, HOOKED)))
    fail(dlerror());
  plugin = describe();
}

void hook(void *builder, void *analyses) __asm__(HOOKED);
void hook(void *builder, void *analyses) {
  // rustc optimises on several threads.
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, load_plugin);
  plugin.register_passes(builder);
  original(builder, analyses);
}
