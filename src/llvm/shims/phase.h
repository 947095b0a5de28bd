// LLVM 19 does not tell an extension point which phase of LTO it is in.

#pragma once

#include "llvm/Config/llvm-config.h"
#include "llvm/Passes/PassBuilder.h"

using PhasedCallback = std::function<void(
    llvm::ModulePassManager &, llvm::OptimizationLevel, llvm::ThinOrFullLTOPhase)>;

// Makes `Add` fit the extension points of this LLVM. With LLVM 19 the phase is
// either ThinLTOPostLink or None.
inline auto withPhase([[maybe_unused]] llvm::PassBuilder &Builder,
                      PhasedCallback Add) {
#if LLVM_VERSION_MAJOR >= 20
  return Add;
#else
  using namespace llvm;
  // The pipelines that follow a link have no start.
  auto Started = std::make_shared<bool>(false);
  Builder.registerPipelineStartEPCallback(
      [=](ModulePassManager &, OptimizationLevel) { *Started = true; });
  return [=](ModulePassManager &Passes, OptimizationLevel Level) {
    Add(Passes, Level,
        std::exchange(*Started, false) ? ThinOrFullLTOPhase::None
                                       : ThinOrFullLTOPhase::ThinLTOPostLink);
  };
#endif
}
