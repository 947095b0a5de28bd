// Registers the pass with the new pass manager, which has no C interface.
// The work is done in plugin.rs.

#include "llvm-c/Core.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"
#include "llvm/Passes/PassBuilder.h"
#include "phase.h"

using namespace llvm;

// Mirrored by `PassOptions` in plugin.rs.
struct PassOptions {
  bool WriteAll;
  bool AfterEarlyPasses;
};

extern "C" bool flowodds_run_on_module(LLVMModuleRef, PassOptions);
extern "C" bool flowodds_run_on_function(LLVMValueRef, PassOptions);

namespace {

// Also a function pass, which sees no callers or callees, so that it fits
// anywhere in -passes.
struct FlowoddsPass : PassInfoMixin<FlowoddsPass> {
  PassOptions Options;

  explicit FlowoddsPass(PassOptions Options) : Options(Options) {}

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    return preserved(flowodds_run_on_module(wrap(&M), Options));
  }

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &) {
    return preserved(flowodds_run_on_function(wrap(&F), Options));
  }

  static StringRef name() { return "flowodds"; }

  // Otherwise the pass manager skips optnone functions.
  static bool isRequired() { return true; }

private:
  // Claiming the CFG analyses would keep a stale BranchProbabilityInfo alive.
  static PreservedAnalyses preserved(bool Changed) {
    return Changed ? PreservedAnalyses::none() : PreservedAnalyses::all();
  }
};

template <typename PassManagerT>
bool addByName(StringRef Name, PassManagerT &Passes,
               ArrayRef<PassBuilder::PipelineElement> Inner) {
  bool WriteAll = Name == "flowodds<all>";
  if (!Inner.empty() || (!WriteAll && Name != "flowodds"))
    return false;
  Passes.addPass(FlowoddsPass({WriteAll, /*AfterEarlyPasses=*/false}));
  return true;
}

void addToDefaultPipeline(ModulePassManager &Passes, OptimizationLevel Level,
                          ThinOrFullLTOPhase Phase) {
  // After a ThinLTO link the weights are there already, and functions imported
  // from modules built without the plugin are left alone.
  if (Level != OptimizationLevel::O0 &&
      Phase != ThinOrFullLTOPhase::ThinLTOPostLink)
    Passes.addPass(
        FlowoddsPass({/*WriteAll=*/false, /*AfterEarlyPasses=*/true}));
}

} // namespace

extern "C" void flowodds_register_passes(PassBuilder &Builder) {
  Builder.registerPipelineParsingCallback(addByName<ModulePassManager>);
  Builder.registerPipelineParsingCallback(addByName<FunctionPassManager>);
  Builder.registerPipelineEarlySimplificationEPCallback(
      withPhase(Builder, addToDefaultPipeline));
}
