// Has LLVM call the likely targets of indirect calls directly. See
// emit/promotion.rs.
//
// A guard names its target, and so would keep a dead one alive. Targets are
// therefore noted by a hash, and promoted only after LLVM's inliner and its
// removal of dead code. The new calls then get an inliner of their own.

#include "promotion.h"

#include "../compat/passes.h"
#include "../shims/counts.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/ProfileData/InstrProf.h"
#include "llvm/Transforms/IPO/Inliner.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"
#include "options.h"

#include <mutex>

using namespace llvm;

// How a value profile knows a function.
extern "C" uint64_t flowodds_profile_id(LLVMValueRef Fn) {
  return MD5Hash(getIRPGOFuncName(*unwrap<Function>(Fn)));
}

// The likeliest target must be first, and the shares must not add up to over 1.
extern "C" void flowodds_note_targets(LLVMValueRef Ref,
                                      const LLVMValueRef *Functions,
                                      const double *Shares, size_t Length) {
  auto &Call = *unwrap<CallBase>(Ref);
  if (Call.hasMetadata(LLVMContext::MD_prof) || !Call.isIndirectCall())
    return;
  std::string List;
  for (size_t I = 0; I < Length; ++I)
    if (mayPromote(Call, *unwrap<Function>(Functions[I])))
      List += std::to_string(flowodds_profile_id(Functions[I])) + " " +
              std::to_string(uint64_t(Shares[I] * HotCount)) + " ";
  if (!List.empty())
    Call.addFnAttr(Attribute::get(Call.getContext(), NotedTargets, List));
}

bool hasNotedTargets(const CallBase &Call) {
  return Call.getAttributes().hasFnAttr(NotedTargets);
}

static SmallVector<CallBase *> callsWithTargets(Module &M) {
  SmallVector<CallBase *> Calls;
  for (Function &F : M)
    for (Instruction &Inst : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&Inst); Call && hasNotedTargets(*Call))
        Calls.push_back(Call);
  return Calls;
}

// LLVM promotes only hot calls, so each counts as just hot.
static bool writeValueProfile(CallBase &Call,
                              function_ref<bool(uint64_t)> IsAllowed) {
  auto Values = notedValues(Call, NotedTargets);
  erase_if(Values, [&](const InstrProfValueData &Target) { return !IsAllowed(Target.Value); });
  if (!Values.empty())
    annotateValueSite(*Call.getModule(), Call, Values, HotCount,
                      IPVK_IndirectCallTarget, Values.size());
  return !Values.empty();
}

void writeValueProfiles(Module &M) {
  for (CallBase *Call : callsWithTargets(M))
    writeValueProfile(*Call, [](uint64_t) { return true; });
}

static void withdraw(CallBase &Call) {
  Call.removeFnAttr(NotedTargets);
  Call.setMetadata(LLVMContext::MD_prof, nullptr);
}

// Runs LLVM's pass. Declared targets are allowed only meanwhile, since the
// process may also compile a module that has a real profile.
static void promote(Module &M, ModuleAnalysisManager &Analyses) {
  static std::mutex OneModule;
  std::lock_guard Turn(OneModule);
  cl::opt<bool> *Declarations = freeSwitch("icp-allow-decls");
  if (Declarations)
    Declarations->setValue(true);
  ModulePassManager Passes;
  Passes.addPass(PGOIndirectCallPromotion());
  Passes.run(M, Analyses);
  if (Declarations)
    Declarations->setValue(false);
}

namespace {

struct PromotionPass : compat::RequiredPass<PromotionPass> {
  OptimizationLevel Level;
  bool MayInline;
  KeptDefinitions Kept;
  FunctionPassManager Simplification;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    SmallVector<CallBase *> Calls = callsWithTargets(M);
    if (Calls.empty())
      return PreservedAnalyses::all();
    FunctionAnalysisManager &OfFunctions =
        Analyses.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
    SmallVector<WeakVH> Callers = choose(M, Calls, OfFunctions);
    if (!Callers.empty()) {
      promote(M, Analyses);
      if (MayInline) {
        ModulePassManager Passes;
        Passes.addPass(ModuleInlinerWrapperPass(
            compat::inlineParams(Level), /*MandatoryFirst=*/false,
            {ThinOrFullLTOPhase::None, PromotedCallInliner}));
        Passes.run(M, Analyses);
      }
    }
    for (CallBase *Call : callsWithTargets(M))
      withdraw(*Call);
    for (Value *Caller : Callers)
      if (auto *F = cast_or_null<Function>(Caller))
        Simplification.run(*F, OfFunctions);
    return PreservedAnalyses::none();
  }

  // Gives value profiles to the calls that may be promoted, and returns their
  // functions.
  SmallVector<WeakVH> choose(Module &M, ArrayRef<CallBase *> Calls,
                             FunctionAnalysisManager &Analyses) {
    // LLVM finds a target in such a table, and fails the build if it has none.
    InstrProfSymtab Symbols;
    bool HasSymbols = !errorToBool(Symbols.create(M));
    bool IsForSpeed = compat::isForSpeed(Level);
    UndefinedSymbols Undefined(Analyses, Kept);
    SmallVector<WeakVH> Callers;
    for (CallBase *Call : Calls) {
      Function &Caller = *Call->getCaller();
      auto IsAllowed = [&](uint64_t Id) {
        Function *Target = Symbols.getFunction(Id);
        return Target && mayPromote(*Call, *Target) &&
               Undefined.mayReferTo(Caller, *Target);
      };
      Call->setMetadata(LLVMContext::MD_prof, nullptr);
      if (!HasSymbols || !IsForSpeed || !Call->isIndirectCall() ||
          Caller.hasOptSize() || Caller.isDeclarationForLinker() ||
          !writeValueProfile(*Call, IsAllowed))
        withdraw(*Call);
      else if (Callers.empty() || Callers.back() != &Caller)
        Callers.push_back(&Caller);
    }
    return Callers;
  }

  static StringRef name() { return "flowodds-promote"; }
};

} // namespace

void addPromotionPass(ModulePassManager &Passes, PassBuilder &Builder,
                      OptimizationLevel Level, bool MayInline,
                      KeptDefinitions Kept) {
  Passes.addPass(PromotionPass{{},
                               Level,
                               MayInline,
                               Kept,
                               Builder.buildFunctionSimplificationPipeline(
                                   Level, ThinOrFullLTOPhase::None)});
}
