// Decides which calls are inlined. See emit/inlining.rs.

#include "advisor.h"

#include "counts.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/InlineAdvisor.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/Constants.h"
#if LLVM_VERSION_MAJOR >= 21
#include "llvm/Analysis/EphemeralValuesCache.h"
#endif

#include <cmath>

using namespace llvm;

// As in queries.cpp: other versions of LLVM lack these variables.
#ifdef __ELF__
asm(".weak _ZN4llvm27PluginInlineAdvisorAnalysis3KeyE\n"
    ".weak _ZN4llvm27PluginInlineAdvisorAnalysis17HasBeenRegisteredE\n"
    ".weak _ZN4llvm23EphemeralValuesAnalysis3KeyE");
#endif

extern "C" bool flowodds_fill_profile(LLVMModuleRef);

static const char Frequency[] = "flowodds.calls";

// A call's threshold is this times the square root of its frequency.
static const double ThresholdForOneCall = 337;

// LLVM's 3000 for a hot call is too much for a guess. The call of a large callee
// costs little beside its work, and once it is inlined, registers spill into
// whichever of its loops was guessed rare.
static const double GreatestThreshold = 700;

extern "C" void flowodds_note_frequency(LLVMValueRef Ref, double Calls) {
  Function &F = *unwrap<Function>(Ref);
  Constant *Number = ConstantFP::get(Type::getDoubleTy(F.getContext()), Calls);
  F.setMetadata(Frequency,
                MDNode::get(F.getContext(), ConstantAsMetadata::get(Number)));
}

void withdrawFrequencies(Module &M) {
  for (Function &F : M)
    if (F.hasMetadata())
      F.setMetadata(Frequency, nullptr);
}

static std::optional<double> notedFrequency(const Function &F) {
  MDNode *Noted = F.getMetadata(Frequency);
  auto *Number = Noted && Noted->getNumOperands() == 1
                     ? mdconst::dyn_extract<ConstantFP>(Noted->getOperand(0))
                     : nullptr;
  if (!Number || !Number->getType()->isDoubleTy())
    return std::nullopt;
  return Number->getValueAPF().convertToDouble();
}

namespace {

// LLVM's own cost model decides. This chooses the thresholds, never lower than
// LLVM's, and whether the model gets to see the counts.
class Advisor : public InlineAdvisor {
public:
  Advisor(Module &M, FunctionAnalysisManager &FAM, InlineParams Params,
          InlineContext IC)
      : InlineAdvisor(M, FAM, IC), Params(Params), Default(M, FAM, Params, IC),
        Empty("", M.getContext()), Counts(M), NoCounts(Empty),
        IsCounted(hasOwnSummary(M)) {}

  void onPassExit(LazyCallGraph::SCC *) override { keepLastCalleeWarm(); }

private:
  InlineParams Params;
  DefaultInlineAdvisor Default;
  Module Empty;
  ProfileSummaryInfo Counts, NoCounts;
  // A model has given the module its counts.
  bool IsCounted;
  WeakVH LastCallee;

  std::unique_ptr<InlineAdvice> getAdviceImpl(CallBase &Call) override {
    keepLastCalleeWarm();
    if (IsCounted)
      return byCount(Call);
    if (auto Calls = notedFrequency(*Call.getCaller()))
      return byGuess(Call, *Calls);
    return Default.getAdvice(Call);
  }

  // With a summary LLVM no longer holds back in rare blocks, but only in cold
  // ones, and a model calls nothing cold. So only hot calls see the summary.
  std::unique_ptr<InlineAdvice> byCount(CallBase &Call) {
    Function &Caller = *Call.getCaller();
    LastCallee = Call.getCalledFunction();
    bool IsHot = Caller.hasProfileData() &&
                 Counts.isHotCallSite(Call, &frequencies(Caller));
    return advise(Call, Params, IsHot ? &Counts : &NoCounts);
  }

  std::unique_ptr<InlineAdvice> byGuess(CallBase &Call, double CallerCalls) {
    BlockFrequencyInfo &Blocks = frequencies(*Call.getCaller());
    double Visits = double(Blocks.getBlockFreq(Call.getParent()).getFrequency()) /
                    Blocks.getEntryFreq().getFrequency();
    int Wanted = std::min(ThresholdForOneCall * std::sqrt(CallerCalls * Visits),
                          GreatestThreshold);
    InlineParams Raised = Params;
    // Callees that are not declared inline add much code, and little speed.
    Raised.HintThreshold = std::max(Params.HintThreshold.value_or(0), Wanted);
    return advise(Call, Raised, &Counts);
  }

  std::unique_ptr<InlineAdvice> advise(CallBase &Call, const InlineParams &With,
                                       ProfileSummaryInfo *Summary) {
    OptimizationRemarkEmitter &Remarks = getCallerORE(Call);
    auto Cost = [&](CallBase &Site) { return cost(Site, With, Summary); };
    bool MayDefer = With.EnableDeferral.value_or(false);
#if LLVM_VERSION_MAJOR >= 20
    auto &Target = FAM.getResult<TargetIRAnalysis>(*Call.getCalledFunction());
    auto Decision = shouldInline(Call, Target, Cost, Remarks, MayDefer);
#else
    auto Decision = shouldInline(Call, Cost, Remarks, MayDefer);
#endif
    return std::make_unique<DefaultInlineAdvice>(this, Call, Decision, Remarks);
  }

  InlineCost cost(CallBase &Call, const InlineParams &With,
                  ProfileSummaryInfo *Summary) {
    return getInlineCost(
        Call, With, FAM.getResult<TargetIRAnalysis>(*Call.getCalledFunction()),
        result<AssumptionAnalysis>(), result<TargetLibraryAnalysis>(),
        result<BlockFrequencyAnalysis>(), Summary, /*ORE=*/nullptr
#if LLVM_VERSION_MAJOR >= 21
        ,
        result<EphemeralValuesAnalysis>()
#endif
    );
  }

  template <typename Analysis> struct ResultOf {
    FunctionAnalysisManager &FAM;
    typename Analysis::Result &operator()(Function &F) const {
      return FAM.getResult<Analysis>(F);
    }
  };
  template <typename Analysis> ResultOf<Analysis> result() { return {FAM}; }

  BlockFrequencyInfo &frequencies(Function &F) {
    return FAM.getResult<BlockFrequencyAnalysis>(F);
  }

  void keepLastCalleeWarm() {
    if (auto *Callee = dyn_cast_or_null<Function>(LastCallee))
      keepWarm(*Callee);
    LastCallee = nullptr;
  }
};

// LLVM has no extension point between reading a profile and inlining by it.
// This is the one call to a plugin that falls there.
InlineAdvisor *create(Module &M, FunctionAnalysisManager &FAM,
                      InlineParams Params, InlineContext IC) {
  bool IsAfterLink = IC.LTOPhase == ThinOrFullLTOPhase::ThinLTOPostLink ||
                     IC.LTOPhase == ThinOrFullLTOPhase::FullLTOPostLink;
  if (!IsAfterLink && M.getProfileSummary(/*IsCS=*/false) &&
      !hasOwnSummary(M) && flowodds_fill_profile(wrap(&M)))
    for (Function &F : M)
      FAM.invalidate(F, PreservedAnalyses::none());
  return new Advisor(M, FAM, Params, IC);
}

} // namespace

void registerAdvisor(ModuleAnalysisManager &Analyses) {
  Analyses.registerPass([] { return PluginInlineAdvisorAnalysis(create); });
}
