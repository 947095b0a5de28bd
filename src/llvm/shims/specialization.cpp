// Gives a function a copy for the likely value of an argument, and a test at
// its entry that goes there. See emit/specialization.rs.
//
// This comes after inlining, which a function of twice the size would miss. The
// value waits in an attribute, which stays with its argument when others go.

#include "specialization.h"

#include "frequency.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

// The value, and the percentage of calls that pass it.
static const char Likely[] = "flowodds-likely";

// In instructions: what a division or a call of memcpy costs more than the same
// with a constant, and the same for a test.
static const double SavedByOperand = 20, SavedByTest = 2;

// What one call must save: enough for the test and the jump, and for the copy's
// room in the cache.
static const double LeastSaved = 10, LeastSavedPerInstruction = 0.1;

// The instructions that may be copied in a module.
static const double LeastBudget = 300, BudgetShare = 0.02;

extern "C" void flowodds_note_likely_argument(LLVMValueRef Ref, int64_t Value,
                                              uint32_t Percent) {
  Argument &Parameter = *unwrap<Argument>(Ref);
  Parameter.addAttr(
      Attribute::get(Parameter.getContext(), Likely,
                     std::to_string(Value) + " " + std::to_string(Percent)));
}

namespace {

struct Candidate {
  Argument *Parameter;
  ConstantInt *Value;
  unsigned Percent;
  // Instructions, in a call that passes the value.
  double Saved = 0;

  static std::optional<Candidate> takeFrom(Argument &Parameter) {
    Function &F = *Parameter.getParent();
    Attribute Noted =
        F.getAttributes().getParamAttr(Parameter.getArgNo(), Likely);
    if (!Noted.isValid())
      return std::nullopt;
    F.removeParamAttr(Parameter.getArgNo(), Likely);
    auto [First, Second] = Noted.getValueAsString().split(' ');
    auto *Type = dyn_cast<IntegerType>(Parameter.getType());
    int64_t Value;
    unsigned Percent;
    if (!Type || First.getAsInteger(10, Value) ||
        Second.getAsInteger(10, Percent) || Percent >= 100)
      return std::nullopt;
    APInt Bits(64, Value, /*isSigned=*/true);
    return Candidate{
        &Parameter,
        ConstantInt::get(F.getContext(), Bits.sextOrTrunc(Type->getBitWidth())),
        Percent};
  }
};

// The instructions that one call saves if an argument is a constant.
double saved(Argument &Parameter, FunctionAnalysisManager &Analyses) {
  SmallSetVector<Value *, 16> Known;
  Known.insert(&Parameter);
  auto IsKnown = [&](Value *V) { return isa<Constant>(V) || Known.count(V); };
  double Total = 0;
  for (unsigned Next = 0; Next < Known.size(); ++Next)
    for (Use &Operand : Known[Next]->uses()) {
      auto *User = cast<Instruction>(Operand.getUser());
      auto *Copy = dyn_cast<MemIntrinsic>(User);
      if (isa<CastInst, BinaryOperator, CmpInst, FreezeInst, SelectInst>(
              User) &&
          all_of(User->operands(), IsKnown))
        Known.insert(User);
      else if (isa<BranchInst, SwitchInst>(User))
        Total += SavedByTest * visits(*User->getParent(), Analyses);
      else if ((User->isIntDivRem() && Operand.getOperandNo() == 1) ||
               (Copy && &Operand == &Copy->getLengthUse()))
        Total += SavedByOperand * visits(*User->getParent(), Analyses);
    }
  return Total;
}

// Whether an instruction would do something else in a copy, or in another
// frame.
bool isBoundToFunction(Instruction &Inst) {
  auto *Call = dyn_cast<CallBase>(&Inst);
  return Call &&
         (Call->cannotDuplicate() || Call->isConvergent() ||
          Call->isMustTailCall() || Call->isInlineAsm() ||
          is_contained({Intrinsic::returnaddress, Intrinsic::frameaddress,
                        Intrinsic::addressofreturnaddress, Intrinsic::sponentry,
                        Intrinsic::localescape},
                       Call->getIntrinsicID()));
}

// Whether a copy, called from the function's entry, does just what it does.
bool canForward(Function &F) {
  auto IsOnStack = [](Argument &Own) {
    return Own.hasPassPointeeByValueCopyAttr() || Own.hasSwiftErrorAttr();
  };
  return !F.isVarArg() && !F.hasGC() && !F.hasSection() &&
         !F.hasFnAttribute(Attribute::StrictFP) && !F.hasPrologueData() &&
         !F.hasPrefixData() &&
         (F.getCallingConv() == CallingConv::C ||
          F.getCallingConv() == CallingConv::Fast) &&
         none_of(F.args(), IsOnStack) &&
         none_of(instructions(F), isBoundToFunction) &&
         none_of(F, [](BasicBlock &Own) { return Own.hasAddressTaken(); });
}

Function &copyFor(const Candidate &Chosen) {
  Function &F = *Chosen.Parameter->getParent();
  ValueToValueMapTy Copies;
  Function &Copy = *CloneFunction(&F, Copies);
  Copy.setName(F.getName() + ".likely");
  Copy.setLinkage(GlobalValue::InternalLinkage);
  Copy.setDLLStorageClass(GlobalValue::DefaultStorageClass);
  Copy.setComdat(F.getComdat());
  Copy.getArg(Chosen.Parameter->getArgNo())->replaceAllUsesWith(Chosen.Value);
  return Copy;
}

void addGuard(const Candidate &Chosen, Function &Copy) {
  Function &F = *Chosen.Parameter->getParent();
  LLVMContext &Context = F.getContext();
  BasicBlock *General = &F.getEntryBlock();
  auto IsSlot = [](Instruction &Inst) {
    auto *Slot = dyn_cast<AllocaInst>(&Inst);
    return Slot && Slot->isStaticAlloca();
  };
  auto Slots =
      to_vector(make_pointer_range(make_filter_range(*General, IsSlot)));
  BasicBlock *Guard = BasicBlock::Create(Context, "guard", &F, General);
  BasicBlock *Special = BasicBlock::Create(Context, "likely", &F, General);
  for (Instruction *Slot : Slots)
    Slot->moveBefore(*Guard, Guard->end());

  IRBuilder<> Builder(Guard);
  if (DISubprogram *Scope = F.getSubprogram())
    Builder.SetCurrentDebugLocation(
        DILocation::get(Context, Scope->getScopeLine(), 0, Scope));
  // The function may not have looked at an argument that is undefined.
  Value *Passed = Builder.CreateFreeze(Chosen.Parameter);
  Builder.CreateCondBr(Builder.CreateICmpEQ(Passed, Chosen.Value), Special,
                       General,
                       MDBuilder(Context).createBranchWeights(
                           Chosen.Percent, 100 - Chosen.Percent));
  Builder.SetInsertPoint(Special);
  CallInst *Call = Builder.CreateCall(
      &Copy, SmallVector<Value *>(make_pointer_range(F.args())));
  Call->setCallingConv(F.getCallingConv());
  Call->setAttributes(Copy.getAttributes().removeFnAttributes(Context));
  Call->setTailCall();
  Call->getType()->isVoidTy() ? Builder.CreateRetVoid()
                              : Builder.CreateRet(Call);
}

// A call with the very value needs no guard, unless the linker may replace the
// function, or drop it with its copy.
void redirectCalls(const Candidate &Chosen, Function &Copy) {
  Function &F = *Chosen.Parameter->getParent();
  if (F.isInterposable() || F.hasComdat())
    return;
  for (User *Own : to_vector(F.users()))
    if (auto *Call = dyn_cast<CallBase>(Own);
        Call && Call->getCalledFunction() == &F &&
        Call->getArgOperand(Chosen.Parameter->getArgNo()) == Chosen.Value)
      Call->setCalledFunction(&Copy);
}

struct SpecializationPass : PassInfoMixin<SpecializationPass> {
  FunctionPassManager Simplification;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &OfModules) {
    FunctionAnalysisManager &Analyses =
        OfModules.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
    SmallVector<Candidate> All;
    for (Function &F : M)
      if (std::optional<Candidate> Best = choose(F, Analyses))
        All.push_back(*Best);
    if (All.empty())
      return PreservedAnalyses::all();

    auto Benefit = [](const Candidate &Own) {
      Function &F = *Own.Parameter->getParent();
      return *notedFrequency(F) * Own.Saved / F.getInstructionCount();
    };
    stable_sort(All, [&](auto &A, auto &B) { return Benefit(A) > Benefit(B); });
    double Budget = LeastBudget + BudgetShare * M.getInstructionCount();
    for (const Candidate &Chosen : All) {
      Function &F = *Chosen.Parameter->getParent();
      if (F.getInstructionCount() > Budget)
        continue;
      Budget -= F.getInstructionCount();
      OptimizationRemarkEmitter(&F, /*BFI=*/nullptr).emit([&] {
        return OptimizationRemark("flowodds", "Specialized", &F)
               << "specialised '" << ore::NV("Function", &F)
               << "' for the value " << ore::NV("Value", Chosen.Value)
               << ", which " << ore::NV("Percent", Chosen.Percent)
               << "% of its calls pass";
      });
      Function &Copy = copyFor(Chosen);
      addGuard(Chosen, Copy);
      Simplification.run(Copy, Analyses);
      redirectCalls(Chosen, Copy);
    }
    return PreservedAnalyses::none();
  }

  static StringRef name() { return "flowodds-specialize"; }

  // Also removes the attributes, which no analysis reads.
  static std::optional<Candidate> choose(Function &F,
                                         FunctionAnalysisManager &Analyses) {
    std::optional<Candidate> Best;
    for (Argument &Parameter : F.args())
      if (std::optional<Candidate> Own = Candidate::takeFrom(Parameter);
          Own && !F.isDeclarationForLinker() && notedFrequency(F)) {
        Own->Saved = saved(Parameter, Analyses);
        if (!Best || Own->Saved > Best->Saved)
          Best = Own;
      }
    bool Pays = Best && Best->Saved >= LeastSaved + LeastSavedPerInstruction *
                                                        F.getInstructionCount();
    return Pays && canForward(F) ? Best : std::nullopt;
  }
};

} // namespace

void addSpecializationPass(ModulePassManager &Passes, PassBuilder &Builder,
                           OptimizationLevel Level) {
  Passes.addPass(SpecializationPass{{},
                                    Builder.buildFunctionSimplificationPipeline(
                                        Level, ThinOrFullLTOPhase::None)});
}
