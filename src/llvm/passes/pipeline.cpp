// Registers the pass with the new pass manager, which has no C interface.
// The work is done in passes/mod.rs.

#include "advisor.h"
#include "alignment.h"
#include "../compat/passes.h"
#include "../shims/counts.h"
#include "frequency.h"
#include "imports.h"
#include "llvm-c/Core.h"
#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Target/TargetMachine.h"
#include "options.h"
#include "promotion.h"
#include "safety.h"
#include "sizes.h"

using namespace llvm;

// What a pass knows of the pipeline around it. Mirrored by `Role` in plan.rs.
struct Role {
  bool IsAutomatic = false;
  bool IsAtLink = false;
  bool MayGrow = false;
  bool HasThresholds = false;
  bool HasAlignment = false;
};

extern "C" bool flowodds_accepts_parameters(const char *);
extern "C" bool flowodds_fills_profile();
extern "C" bool flowodds_run_on_module(LLVMModuleRef, const char *, Role);
extern "C" bool flowodds_run_on_function(LLVMValueRef, const char *);

namespace {

// A PassBuilder has no accessor for its target or for the profile that it is
// going to take or use, but an explicit instantiation may name a private member.
const std::optional<PGOOptions> &profileOptions(const PassBuilder &);
const TargetMachine *targetMachine(const PassBuilder &);
template <auto Options, auto Machine> struct PrivateReader {
  friend const std::optional<PGOOptions> &profileOptions(const PassBuilder &B) {
    return B.*Options;
  }
  friend const TargetMachine *targetMachine(const PassBuilder &B) {
    return B.*Machine;
  }
};
template struct PrivateReader<&PassBuilder::PGOOpt, &PassBuilder::TM>;

bool userChoseAlignment(const PassBuilder &Builder) {
  const TargetMachine *Machine = targetMachine(Builder);
  return (Machine && Machine->Options.LoopAlignment != 0) ||
         isAnyOptionGiven({"align-loops", "align-all-blocks",
                           "align-all-nofallthru-blocks",
                           "max-bytes-for-alignment",
                           "x86-experimental-pref-innermost-loop-alignment"});
}

bool userChoseThresholds() {
  return isAnyOptionGiven({"inline-threshold", "inlinedefault-threshold",
                           "inlinehint-threshold", "inlinecold-threshold",
                           "inline-cold-callsite-threshold",
                           "cold-callsite-rel-freq", "hot-callsite-threshold",
                           "locally-hot-callsite-threshold"});
}

bool userChoseAdvisor() {
  return isAnyOptionGiven(
      {"enable-ml-inliner", "cgscc-inline-replay", "inline-deferral"});
}

bool takesProfile(const PassBuilder &Builder) {
  const std::optional<PGOOptions> &Options = profileOptions(Builder);
  return Options && (Options->Action == PGOOptions::IRInstr ||
                     Options->CSAction != PGOOptions::NoCSAction);
}

bool takesOrUsesProfile(const PassBuilder &Builder) {
  const std::optional<PGOOptions> &Options = profileOptions(Builder);
  return Options && (Options->Action != PGOOptions::NoAction ||
                     Options->CSAction != PGOOptions::NoCSAction);
}

// Claiming the CFG analyses would keep a stale BranchProbabilityInfo alive.
PreservedAnalyses preserved(bool Changed) {
  return Changed ? PreservedAnalyses::none() : PreservedAnalyses::all();
}

// This analysis survives every invalidation.
void refreshSummary(Module &M, ModuleAnalysisManager &Analyses) {
  if (auto *Summary = Analyses.getCachedResult<ProfileSummaryAnalysis>(M))
    Summary->refresh();
}

// Also a function pass, which sees no callers or callees, so that it fits
// anywhere in -passes.
struct FlowoddsPass : compat::RequiredPass<FlowoddsPass> {
  std::string Parameters;
  // Shared, since a named pass is added before it is known what follows it.
  std::shared_ptr<Role> Place;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    bool Changed = flowodds_run_on_module(wrap(&M), Parameters.c_str(), *Place);
    if (!Place->IsAutomatic && !Place->IsAtLink)
      writeValueProfiles(M);
    refreshSummary(M, Analyses);
    return preserved(Changed);
  }

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &) {
    return preserved(flowodds_run_on_function(wrap(&F), Parameters.c_str()));
  }

  static StringRef name() { return "flowodds"; }
};

// After a ThinLTO link, goes on with the counts that FinishPass has set aside.
struct ResumePass : compat::OptionalPass<ResumePass> {
  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    bool Changed = takeCountsUp(M);
    refreshSummary(M, Analyses);
    return preserved(Changed);
  }

  static StringRef name() { return "flowodds-resume"; }
};

struct FinishPass : compat::RequiredPass<FinishPass> {
  // What may become of the module after this pipeline.
  enum { BackEnd, Unknown, FullLink, ThinLink, Untold } Next;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    alignLoops(M, Analyses);
    // A link has to be assumed, and rustc's usual one joins its units by ThinLTO.
    if (Next == Untold)
      Next = isFromRustc(M) ? ThinLink : FullLink;
    Imports Wanted = Next == ThinLink ? chooseImports(M, Analyses) : Imports();
    // The inliner after a ThinLTO link reads the frequencies too.
    if (Next != ThinLink)
      withdrawFrequencies(M);
    if (Next == FullLink || Next == ThinLink)
      setCountsAside(M);
    else if (!M.getProfileSummary(/*IsCS=*/false) &&
             !M.getProfileSummary(/*IsCS=*/true))
      flowodds_apply_entry_counts(wrap(&M));
    requestImports(Wanted);
    // Bitcode from -emit-llvm may yet be linked. A back end in clang asks for
    // the summary again, but that in rustc does not.
    if (Next == Unknown && !isFromRustc(M))
      setSummaryAside(M);
    // No later pass of the pipeline reads what has changed.
    return PreservedAnalyses::all();
  }

  static FinishPass after(ThinOrFullLTOPhase Phase) {
    if (Phase == ThinOrFullLTOPhase::None)
      return {{}, compat::KnowsOfLinks ? Unknown : Untold};
    return {{}, Phase == ThinOrFullLTOPhase::ThinLTOPreLink ? ThinLink : FullLink};
  }

  static StringRef name() { return "flowodds-finish"; }
};

Role automaticRole(OptimizationLevel Level, bool IsAlignmentChosen) {
  return {/*IsAutomatic=*/true, /*IsAtLink=*/false, compat::isForSpeed(Level),
          userChoseThresholds(), IsAlignmentChosen};
}

// What the callbacks of one PassBuilder share.
struct Pipeline {
  // The parameters of the last pass that was named.
  std::string Parameters;
  // The role of the last module pass that was named, until one of LLVM's pipelines follows.
  std::shared_ptr<Role> Named;
  // Set from the automatic pass until the pass that finishes it.
  std::optional<FinishPass> Unfinished;

  template <typename PassManagerT>
  bool addByName(StringRef Name, PassManagerT &Passes,
                 ArrayRef<PassBuilder::PipelineElement> Inner) {
    bool IsOurs = Inner.empty() && Name.consume_front("flowodds") &&
                  (Name.empty() ||
                   (Name.consume_front("<") && Name.consume_back(">")));
    if (!IsOurs || !flowodds_accepts_parameters(Name.str().c_str()))
      return false;
    Parameters = Name;
    auto Place = std::make_shared<Role>();
    if (std::is_same_v<PassManagerT, ModulePassManager>)
      Named = Place;
    Passes.addPass(FlowoddsPass{{}, Parameters, Place});
    return true;
  }

  void addAutomatically(ModulePassManager &Passes, OptimizationLevel Level,
                        ThinOrFullLTOPhase Phase, bool IsAlignmentChosen) {
    Named.reset();
    if (Level == OptimizationLevel::O0)
      return;
    // After a ThinLTO link the weights are there already, and functions
    // imported from modules built without the plugin are left alone.
    if (Phase == ThinOrFullLTOPhase::ThinLTOPostLink)
      return Passes.addPass(ResumePass());
    auto Place = std::make_shared<Role>(automaticRole(Level, IsAlignmentChosen));
    Passes.addPass(FlowoddsPass{{}, Parameters, Place});
    Unfinished = FinishPass::after(Phase);
  }

  void addAtLink(ModulePassManager &Passes, OptimizationLevel Level,
                 bool IsAlignmentChosen) {
    Role AtLink = automaticRole(Level, IsAlignmentChosen);
    AtLink.IsAtLink = true;
    // A pass that was named does the job, so that the program is analysed once.
    AtLink.IsAutomatic = !Named;
    if (Named)
      *std::exchange(Named, nullptr) = AtLink;
    else if (Level != OptimizationLevel::O0)
      Passes.addPass(
          FlowoddsPass{{}, Parameters, std::make_shared<Role>(AtLink)});
    else
      return;
    Unfinished = FinishPass{{}, FinishPass::BackEnd};
  }

  void promote(ModulePassManager &Passes, PassBuilder &Builder,
               OptimizationLevel Level) const {
    if (!Unfinished || Level == OptimizationLevel::O0)
      return;
    // Only our advisor keeps the inliner to the new calls.
    addPromotionPass(Passes, Builder, Level, !userChoseAdvisor(), keptDefinitions(Builder));
    addSizePass(Passes, Builder, Level);
  }

  KeptDefinitions keptDefinitions(const PassBuilder &Builder) const {
    const TargetMachine *Machine = targetMachine(Builder);
    // LTO and Apple's linker drop each unused definition by itself.
    if (!Machine || Unfinished->Next != FinishPass::Unknown ||
        !Machine->getTargetTriple().isOSBinFormatELF())
      return {};
    return {!Machine->getFunctionSections(), !Machine->getDataSections()};
  }

  void finish(ModulePassManager &Passes) {
    if (auto Finish = std::exchange(Unfinished, std::nullopt))
      Passes.addPass(std::move(*Finish));
  }
};

template <typename PassManagerT>
void registerName(PassBuilder &Builder, std::shared_ptr<Pipeline> Shared) {
  Builder.registerPipelineParsingCallback(
      [=](StringRef Name, PassManagerT &Passes,
          ArrayRef<PassBuilder::PipelineElement> Inner) {
        return Shared->addByName(Name, Passes, Inner);
      });
}

} // namespace

extern "C" void flowodds_register_passes(PassBuilder &Builder) {
  auto Shared = std::make_shared<Pipeline>();
  registerName<ModulePassManager>(Builder, Shared);
  registerName<FunctionPassManager>(Builder, Shared);
  bool IsPlain = !takesOrUsesProfile(Builder);
  if (!userChoseAdvisor() &&
      (IsPlain || (!takesProfile(Builder) && flowodds_fills_profile())))
    Builder.registerAnalysisRegistrationCallback(
        [](ModuleAnalysisManager &Analyses) { registerAdvisor(Analyses); });
  // A profile is matched to code by a hash of its flow, which weights can
  // change. So neither the build that takes one nor that which uses it gets any.
  if (!IsPlain)
    return;
  bool IsAlignmentChosen = userChoseAlignment(Builder);
  Builder.registerPipelineEarlySimplificationEPCallback(
      compat::withPhase(Builder, [=](ModulePassManager &Passes,
                                     OptimizationLevel Level,
                                     ThinOrFullLTOPhase Phase) {
        Shared->addAutomatically(Passes, Level, Phase, IsAlignmentChosen);
      }));
  Builder.registerOptimizerEarlyEPCallback(
      [=, &Builder](ModulePassManager &Passes, OptimizationLevel Level,
                    auto...) { Shared->promote(Passes, Builder, Level); });
  Builder.registerOptimizerLastEPCallback(
      [=](ModulePassManager &Passes, auto...) { Shared->finish(Passes); });
  // The linker has already made internal all that is not used from outside.
  Builder.registerFullLinkTimeOptimizationEarlyEPCallback(
      [=](ModulePassManager &Passes, OptimizationLevel Level) {
        Shared->addAtLink(Passes, Level, IsAlignmentChosen);
      });
  Builder.registerFullLinkTimeOptimizationLastEPCallback(
      [=, &Builder](ModulePassManager &Passes, OptimizationLevel Level) {
        Shared->promote(Passes, Builder, Level);
        Shared->finish(Passes);
      });
}
