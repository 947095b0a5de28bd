// Decides which calls are inlined. A call that LLVM would inline always is. Any
// other is put to LLVM's cost model once more, with a threshold that follows
// from its benefit: the heat of a model, or a guessed frequency.

#include "advisor.h"

#include "../compat/ir.h"
#include "../compat/passes.h"
#include "../shims/counts.h"
#include "frequency.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/InlineAdvisor.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "promotion.h"
#include "safety.h"

#include <cmath>

using namespace llvm;

extern "C" bool flowodds_fill_profile(LLVMModuleRef);

// As in provenance.rs.
static const char ModuleMark[] = "flowodds.kept";

// Guesses multiply up to wild figures, so a threshold rises slowly with them.
static const double FrequencyPower = 0.4;

namespace {
struct Thresholds {
  double ForOneCall;
  // LLVM's 3000 for a hot call is too much for a guess.
  double Greatest;
  // A loop that is guessed rare may be the hot one. Inlined into other loops,
  // it gets the registers that they leave.
  double GreatestWithLoop;
  // An author who declares a function inline often knows that it is hot.
  double UndeclaredFactor;
  // The threshold is halved for a callee that runs so many instructions in one
  // call. Beside more work the call itself costs little.
  double HalvingPath;
  // The share of a module that may be copied beyond what LLVM would copy.
  double BudgetShare;
};
} // namespace

static const Thresholds Usual = {300, 1500, 700, 0.55, 400, 0.2};

// rustc cuts a crate into units, so that a function with one caller is seldom
// known for that. And generic code is not declared inline.
static const Thresholds RustAtO3 = {1200, 2500, 1200, 1, 800, 0.6};

// The instructions that any module may grow by, beside its share.
static const double LeastBudget = 800;

// By a model, each further budget takes calls that are this much hotter. The
// inliner goes from callees to callers, and may meet the hottest calls last.
static const double HeatPerBudget = 4;

// No model, however wrong, gets more budgets than these.
static const double MaxBudgets = 3;

// LLVM's back end takes more than linear time over one function, above all over
// a large switch in a loop. Its analysis of cost and benefit has no such limits.
static const unsigned MaxCalleeSize = 2000;
static const unsigned MaxCallerSize = 30000;

static const Thresholds &thresholdsFor(const Module &M,
                                       const InlineParams &Params,
                                       ThinOrFullLTOPhase Phase) {
  // A full link has joined the units again.
  if (Phase == ThinOrFullLTOPhase::FullLTOPostLink)
    return Usual;
  bool IsO3 =
      Params.DefaultThreshold >= InlineConstants::OptAggressiveThreshold;
  return IsO3 && isFromRustc(M) ? RustAtO3 : Usual;
}

// Whether a call gets the address of a variable, or of what may be one of a
// caller's. However rare the call, it keeps that variable out of registers.
static bool passesVariable(const CallBase &Call) {
  return any_of(Call.args(), [](const Value *Passed) {
    return Passed->getType()->isPointerTy() &&
           isa<AllocaInst, Argument>(Passed->stripInBoundsOffsets());
  });
}

namespace {

class Advisor : public InlineAdvisor {
public:
  Advisor(Module &M, FunctionAnalysisManager &FAM, InlineParams Params,
          InlineContext IC)
      : InlineAdvisor(M, FAM, IC), Params(Params), Default(M, FAM, Params, IC),
        Empty("", M.getContext()), Counts(M), NoCounts(Empty),
        IsCounted(hasModelSummary(M)), MayGuess(mayGuess(M)),
        IsLate(IC.Pass == PromotedCallInliner),
        Limits(thresholdsFor(M, Params, IC.LTOPhase)),
        Budget(LeastBudget + Limits.BudgetShare * M.getInstructionCount()) {}

  void onPassEntry(LazyCallGraph::SCC *Component) override {
    IsInCycle = Component && Component->size() > 1;
  }

  void onPassExit(LazyCallGraph::SCC *) override {
    keepLastCalleeWarm();
    Paths.clear();
    Sizes.clear();
  }

private:
  InlineParams Params;
  DefaultInlineAdvisor Default;
  // For a view without the summary. With one, LLVM no longer holds back in rare
  // blocks but only in cold ones, and a model calls little or nothing cold.
  Module Empty;
  ProfileSummaryInfo Counts, NoCounts;
  // A model has given the module its counts.
  bool IsCounted;
  bool MayGuess;
  // This inliner follows the promotion of calls, and is only for the new ones.
  bool IsLate;
  // The functions that are being inlined into call each other.
  bool IsInCycle = false;
  const Thresholds &Limits;
  double Budget, Spent = 0;
  WeakVH LastCallee;
  // Functions are changed and deleted between the runs of the inliner.
  DenseMap<const Function *, double> Paths;
  DenseMap<const Function *, unsigned> Sizes;

  std::unique_ptr<InlineAdvice> getAdviceImpl(CallBase &Call) override {
    keepLastCalleeWarm();
    Function &Caller = *Call.getCaller();
    if (IsLate && !(hasNotedTargets(Call) && mayGrow(Call)))
      return std::make_unique<InlineAdvice>(this, Call, getCallerORE(Call),
                                            /*IsInliningRecommended=*/false);
    if (!IsLate && !isGuided(Caller) && !hasOurWeights())
      return Default.getAdvice(Call);
    LastCallee = Call.getCalledFunction();
    return advise(Call, [&](CallBase &Site) { return decide(Site); });
  }

  bool isGuided(const Function &F) const {
    return IsCounted || notedFrequency(F);
  }

  bool hasOurWeights() const {
    return M.getNamedMetadata(ModuleMark) && !Counts.hasProfileSummary();
  }

  // LLVM's own decision. Our weights make a call look rare or frequent, which
  // must not change it where the program may count on it.
  InlineCost plainCost(CallBase &Call) {
    ProfileSummaryInfo &Summary = IsCounted ? NoCounts : Counts;
    bool IsCold = compat::entryCount(*Call.getCaller()) == 0u;
    InlineCost Weighted = cost(Call, Params, IsCold ? Counts : Summary);
    bool MayBeHot = MayGuess || notedCount(*Call.getCaller()) > 0;
    bool IsWanted = mayNeedInlining(Call) || (MayBeHot && passesVariable(Call));
    if (!Weighted.isVariable() || (Weighted ? mayInline(Call, IsInCycle) : !IsWanted))
      return Weighted;
    InlineCost Unweighted = cost(Call, Params, Summary, /*ReadsWeights=*/false);
    // The inliner after a link may read the weights without our advice.
    if (Weighted && !Unweighted)
      Call.setIsNoInline();
    return Unweighted;
  }

  InlineCost decide(CallBase &Call) {
    InlineCost Chosen = plainCost(Call);
    bool IsExtra = !Chosen && Chosen.isVariable() && isGuided(*Call.getCaller());
    if (IsExtra && IsCounted)
      Chosen = byCount(Call, Chosen);
    if (IsExtra && MayGuess && !Chosen && Chosen.isVariable())
      Chosen = byGuess(Call, Chosen);
    if (!Chosen)
      return Chosen;
    unsigned Size = Call.getCalledFunction()->getInstructionCount();
    Spent += IsExtra || IsLate ? Size : 0;
    if (auto Known = Sizes.find(Call.getCaller()); Known != Sizes.end())
      Known->second += Size;
    return Chosen;
  }

  // Whether the call may be inlined although LLVM alone would not have done so.
  bool mayGrow(CallBase &Call) {
    Function &Caller = *Call.getCaller();
    auto [Known, IsNew] = Sizes.try_emplace(&Caller, 0);
    if (IsNew)
      Known->second = Caller.getInstructionCount();
    unsigned Size = Call.getCalledFunction()->getInstructionCount();
    auto IsInCaller = [&](User *Use) {
      auto *Inner = dyn_cast<CallBase>(Use);
      return Inner && Inner->getCaller() == &Caller &&
             Inner->getCalledFunction() == &Caller;
    };
    // A C99 inline function that grows may no longer be inlined itself.
    return Spent + Size <= MaxBudgets * Budget && Size <= MaxCalleeSize &&
           Known->second + Size <= MaxCallerSize && !isC99Inline(Caller) &&
           mayInline(Call, IsInCycle || any_of(Caller.users(), IsInCaller));
  }

  // A library's hot function gets its calls from code that has no count.
  bool entersHotLibrary(CallBase &Call) {
    return keepsGuessing(M) && notedCount(*Call.getCaller()) == 0 &&
           notedCount(*Call.getCalledFunction()) >= HotCount &&
           isUsual(*Call.getParent(), FAM);
  }

  InlineCost byGuess(CallBase &Call, InlineCost Plain) {
    if (entersHotLibrary(Call))
      return mayGrow(Call) ? raised(Call, Limits.Greatest, NoCounts, Plain)
                           : Plain;
    double Calls = notedFrequency(*Call.getCaller()).value_or(1) *
                   visits(*Call.getParent(), FAM);
    double Threshold = Limits.ForOneCall * std::pow(Calls, FrequencyPower);
    return Spent < Budget && mayGrow(Call)
               ? raised(Call, Threshold, IsCounted ? NoCounts : Counts, Plain)
               : Plain;
  }

  InlineCost byCount(CallBase &Call, InlineCost Plain) {
    double Hot = Counts.getOrCompHotCountThreshold() *
                 std::pow(HeatPerBudget, Spent / Budget);
    if (Counts.getProfileCount(Call, &frequencies(*Call.getCaller()))
            .value_or(0) < Hot ||
        !mayGrow(Call))
      return Plain;
    // LLVM weighs a hot call by the counts in its callee. Inlining copies
    // weights to where they do not hold, so the callee must bear the call's
    // count out.
    if (notedCount(*Call.getCalledFunction()) >= Hot)
      if (InlineCost Weighed = cost(Call, Params, Counts))
        return Weighed;
    return raised(Call, Limits.Greatest, NoCounts, Plain);
  }

  // The cost under a threshold, less what the callee gives reason to take off.
  InlineCost raised(CallBase &Call, double Threshold,
                    ProfileSummaryInfo &Summary, InlineCost Plain) {
    Function &Callee = *Call.getCalledFunction();
    if (!Callee.hasFnAttribute(Attribute::InlineHint))
      Threshold *= Limits.UndeclaredFactor;
    if (!(Threshold > Params.DefaultThreshold))
      return Plain;
    bool HasLoop = !FAM.getResult<LoopAnalysis>(Callee).empty();
    InlineParams Raised = Params;
    Raised.DefaultThreshold =
        std::min(Threshold,
                 HasLoop ? Limits.GreatestWithLoop : Limits.Greatest) *
        Limits.HalvingPath / (Limits.HalvingPath + expectedPath(Callee));
    // At -O3 this one takes the place of any other for a call in a busy loop.
    if (std::optional<int> &InLoop = Raised.LocallyHotCallSiteThreshold)
      InLoop = std::max(*InLoop, Raised.DefaultThreshold);
    return Raised.DefaultThreshold > Params.DefaultThreshold
               ? cost(Call, Raised, Summary)
               : Plain;
  }

  // The instructions that one call is expected to run in the function itself.
  double expectedPath(Function &F) {
    auto [Known, IsNew] = Paths.try_emplace(&F, 0);
    if (IsNew)
      for (BasicBlock &Block : F)
        Known->second += visits(Block, FAM) * compat::sizeOf(Block);
    return Known->second;
  }

  std::unique_ptr<InlineAdvice>
  advise(CallBase &Call, function_ref<InlineCost(CallBase &)> Cost) {
    OptimizationRemarkEmitter &Remarks = getCallerORE(Call);
    bool MayDefer = Params.EnableDeferral.value_or(false);
    auto Decision = compat::decideInlining(Call, Cost, Remarks, MayDefer, FAM);
    return std::make_unique<DefaultInlineAdvice>(this, Call, Decision, Remarks);
  }

  InlineCost cost(CallBase &Call, const InlineParams &With,
                  ProfileSummaryInfo &Summary, bool ReadsWeights = true) {
    auto Frequencies = compat::resultOf<BlockFrequencyAnalysis>(FAM);
    using Lookup = function_ref<BlockFrequencyInfo &(Function &)>;
    return compat::inlineCost(Call, With,
                              ReadsWeights ? Lookup(Frequencies) : Lookup(),
                              Summary, FAM);
  }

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
      !hasModelSummary(M) && flowodds_fill_profile(wrap(&M)))
    for (Function &F : M)
      FAM.invalidate(F, PreservedAnalyses::none());
  return new Advisor(M, FAM, Params, IC);
}

} // namespace

void registerAdvisor(ModuleAnalysisManager &Analyses) {
  Analyses.registerPass([] { return PluginInlineAdvisorAnalysis(create); });
}
