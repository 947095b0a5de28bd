// The passes that stand between a module and its counters.
// See profile/stage.rs and profile/counters.rs.

#include "../compat/passes.h"
#include "../counting/counters.h"
#include "llvm-c/Core.h"
#include "llvm-c/TargetMachine.h"
#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Passes/StandardInstrumentations.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Support/VirtualFileSystem.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"

#include <mutex>

using namespace llvm;

namespace {

// The start of a pipeline. The pre-inliner's thresholds have no spelling in
// -passes, so the real pipeline is built and then cut.
struct Prefix : ModulePassManager {
  Prefix(ModulePassManager Whole, StringRef FirstLeftOut)
      : ModulePassManager(std::move(Whole)) {
    Passes.erase(
        find_if(Passes, [&](auto &P) { return P->name() == FirstLeftOut; }),
        Passes.end());
  }
};

// Stands where the plugin's pass would.
struct PluginMarker : compat::OptionalPass<PluginMarker> {
  PreservedAnalyses run(Module &, ModuleAnalysisManager &) {
    return PreservedAnalyses::all();
  }
};

struct CountingPass : compat::RequiredPass<CountingPass> {
  uint64_t Id;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    addCounters(M, Analyses, Id, ".");
    return PreservedAnalyses::none();
  }
};

// Inlining and speculation depend on the target's costs. Null if the target is
// unknown. Each function names its own processor.
LLVMTargetMachineRef createMachine(LLVMModuleRef M) {
  static std::once_flag Initialised;
  std::call_once(Initialised, [] {
    InitializeAllTargetInfos();
    InitializeAllTargets();
    InitializeAllTargetMCs();
  });
  LLVMTargetRef Target;
  if (LLVMGetTargetFromTriple(LLVMGetTarget(M), &Target, nullptr))
    return nullptr;
  return LLVMCreateTargetMachine(Target, LLVMGetTarget(M), "", "",
                                 LLVMCodeGenLevelDefault, LLVMRelocPIC,
                                 LLVMCodeModelDefault);
}

void run(LLVMModuleRef M, bool NeedsTarget,
         function_ref<ModulePassManager(PassBuilder &)> Build) {
  std::unique_ptr<LLVMOpaqueTargetMachine, void (*)(LLVMTargetMachineRef)>
      Machine(NeedsTarget ? createMachine(M) : nullptr,
              LLVMDisposeTargetMachine);
  // We name stale functions ourselves.
  LLVMContextSetDiagnosticHandler(
      LLVMGetModuleContext(M), [](LLVMDiagnosticInfoRef, void *) {}, nullptr);
  PassInstrumentationCallbacks Callbacks;
  OptNoneInstrumentation SkipOptNone(/*DebugLogging=*/false);
  SkipOptNone.registerCallbacks(Callbacks);
  PassBuilder Builder(reinterpret_cast<TargetMachine *>(Machine.get()),
                      PipelineTuningOptions(), compat::generatingProfile(),
                      &Callbacks);
  LoopAnalysisManager Loops;
  FunctionAnalysisManager Functions;
  CGSCCAnalysisManager Components;
  ModuleAnalysisManager Modules;
  Builder.registerModuleAnalyses(Modules);
  Builder.registerCGSCCAnalyses(Components);
  Builder.registerFunctionAnalyses(Functions);
  Builder.registerLoopAnalyses(Loops);
  Builder.crossRegisterProxies(Loops, Functions, Components, Modules);
  Build(Builder).run(*unwrap(M), Modules);
}

} // namespace

// Runs what -fprofile-generate runs before it adds counters. `Level` is what
// follows -O: '2', '3' or 's'.
extern "C" void flowodds_run_until_counting(LLVMModuleRef M, uint8_t Level,
                                            bool BeforeLTO) {
  OptimizationLevel Chosen = Level == '3'   ? OptimizationLevel::O3
                             : Level == 's' ? compat::levelForSize()
                                            : OptimizationLevel::O2;
  run(M, /*NeedsTarget=*/true, [&](PassBuilder &Builder) -> ModulePassManager {
    return Prefix(BeforeLTO ? Builder.buildThinLTOPreLinkDefaultPipeline(Chosen)
                            : Builder.buildPerModuleDefaultPipeline(Chosen),
                  PGOInstrumentationGen::name());
  });
}

// Runs what -O2 runs before the plugin's pass.
extern "C" void flowodds_run_until_plugin(LLVMModuleRef M) {
  run(M, /*NeedsTarget=*/true, [](PassBuilder &Builder) -> ModulePassManager {
    Builder.registerPipelineEarlySimplificationEPCallback(
        [](ModulePassManager &Passes, auto...) { Passes.addPass(PluginMarker()); });
    return Prefix(Builder.buildPerModuleDefaultPipeline(OptimizationLevel::O2),
                  PluginMarker::name());
  });
}

// Returns whether the module's target can be counted.
extern "C" bool flowodds_add_counters(LLVMModuleRef M, uint64_t Id) {
  Module &Unwrapped = *unwrap(M);
  // IR that was written by hand runs on this machine.
  if (*LLVMGetTarget(M) == '\0')
    LLVMSetTarget(M, LLVM_HOST_TRIPLE);
  if (!canCount(Unwrapped))
    return false;
  run(M, /*NeedsTarget=*/false, [&](PassBuilder &) {
    ModulePassManager Passes;
    Passes.addPass(CountingPass{{}, Id});
    return Passes;
  });
  return true;
}

// Turns the counters of a .profdata into weights and entry counts.
extern "C" void flowodds_apply_counters(LLVMModuleRef M, const char *Start,
                                        size_t Length) {
  // LLVM would raise the calls of a function whose loop never ends, to suit its own frequencies.
  static std::once_flag Chosen;
  std::call_once(Chosen, [] {
    if (cl::Option *Fix = cl::getRegisteredOptions().lookup("pgo-fix-entry-count"))
      Fix->addOccurrence(0, Fix->ArgStr, "false");
  });
  const char *Path = "/counters.profdata";
  auto Files = makeIntrusiveRefCnt<vfs::InMemoryFileSystem>();
  Files->addFile(Path, /*ModificationTime=*/0,
                 MemoryBuffer::getMemBufferCopy(StringRef(Start, Length)));
  run(M, /*NeedsTarget=*/false, [&](PassBuilder &) {
    ModulePassManager Passes;
    Passes.addPass(PGOInstrumentationUse(Path, "", /*IsCS=*/false, Files));
    return Passes;
  });
}
