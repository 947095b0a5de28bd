// One spelling for each part of the pass manager that differs between LLVM's
// versions.

#pragma once

#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/InlineAdvisor.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/VirtualFileSystem.h"
#if LLVM_VERSION_MAJOR >= 21
#include "llvm/Analysis/EphemeralValuesCache.h"
#endif

namespace compat {
using namespace llvm;

// The pass manager may skip an optional pass, as it does on optnone functions.
#if LLVM_VERSION_MAJOR >= 23
template <typename Pass> using OptionalPass = OptionalPassInfoMixin<Pass>;
template <typename Pass> using RequiredPass = RequiredPassInfoMixin<Pass>;
#else
template <typename Pass> using OptionalPass = PassInfoMixin<Pass>;
template <typename Pass> struct RequiredPass : PassInfoMixin<Pass> {
  static bool isRequired() { return true; }
};
#endif

// Since LLVM 23 a pipeline for size is that of -O2, and only the attributes of
// functions tell them apart.
#if LLVM_VERSION_MAJOR >= 23
inline OptimizationLevel levelForSize() { return OptimizationLevel::O2; }

inline bool isForSpeed(OptimizationLevel Level) {
  return Level >= OptimizationLevel::O2;
}

inline InlineParams inlineParams(OptimizationLevel Level) {
  return getInlineParamsFromOptLevel(unsigned(Level));
}
#else
inline OptimizationLevel levelForSize() { return OptimizationLevel::Os; }

inline bool isForSpeed(OptimizationLevel Level) {
  return Level.getSpeedupLevel() >= 2 && !Level.isOptimizingForSize();
}

inline InlineParams inlineParams(OptimizationLevel Level) {
  return getInlineParams(Level.getSpeedupLevel(), Level.getSizeLevel());
}
#endif

// Whether an extension point learns that a link will follow. If not, its phase
// is either ThinLTOPostLink or None.
constexpr bool KnowsOfLinks = LLVM_VERSION_MAJOR >= 20;

using PhasedCallback = std::function<void(ModulePassManager &, OptimizationLevel,
                                          ThinOrFullLTOPhase)>;

// Makes `Add` fit the extension points of this LLVM.
inline auto withPhase([[maybe_unused]] PassBuilder &Builder, PhasedCallback Add) {
#if LLVM_VERSION_MAJOR >= 20
  return Add;
#else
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

inline PGOOptions generatingProfile() {
#if LLVM_VERSION_MAJOR >= 22
  return PGOOptions("", "", "", "", PGOOptions::IRInstr);
#else
  return PGOOptions("", "", "", "", nullptr, PGOOptions::IRInstr);
#endif
}

template <typename Analysis> auto resultOf(FunctionAnalysisManager &Analyses) {
  return [&Analyses](Function &F) -> typename Analysis::Result & {
    return Analyses.getResult<Analysis>(F);
  };
}

// Without `Frequencies`, the cost does not depend on weights.
inline InlineCost
inlineCost(CallBase &Call, const InlineParams &Params,
           function_ref<BlockFrequencyInfo &(Function &)> Frequencies,
           ProfileSummaryInfo &Summary, FunctionAnalysisManager &Analyses) {
  return getInlineCost(
      Call, Params, Analyses.getResult<TargetIRAnalysis>(*Call.getCalledFunction()),
      resultOf<AssumptionAnalysis>(Analyses),
      resultOf<TargetLibraryAnalysis>(Analyses), Frequencies, &Summary,
      /*ORE=*/nullptr
#if LLVM_VERSION_MAJOR >= 21
      ,
      resultOf<EphemeralValuesAnalysis>(Analyses)
#endif
  );
}

inline std::optional<InlineCost>
decideInlining(CallBase &Call, function_ref<InlineCost(CallBase &)> Cost,
               OptimizationRemarkEmitter &Remarks, bool MayDefer,
               [[maybe_unused]] FunctionAnalysisManager &Analyses) {
#if LLVM_VERSION_MAJOR >= 20
  auto &Target = Analyses.getResult<TargetIRAnalysis>(*Call.getCalledFunction());
  return shouldInline(Call, Target, Cost, Remarks, MayDefer);
#else
  return shouldInline(Call, Cost, Remarks, MayDefer);
#endif
}

} // namespace compat
