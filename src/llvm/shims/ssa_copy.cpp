// A scratch copy of a function in SSA form. See ssa_copy.rs.

#include "../compat/ir.h"
#include "llvm-c/Core.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassInstrumentation.h"
#include "llvm/Transforms/Scalar/LowerExpectIntrinsic.h"
#include "llvm/Transforms/Scalar/SROA.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

// The copy lives in a module of its own, so that nothing is declared in the
// original's, and goes on referring to the original's globals.
static Function *copyBody(Function &Original, ValueToValueMapTy &Copies) {
  auto *Scratch = new Module("flowodds.scratch", Original.getContext());
  Scratch->setDataLayout(Original.getParent()->getDataLayout());
  Function *Copy = Function::Create(Original.getFunctionType(),
                                    GlobalValue::ExternalLinkage, "f", Scratch);
  Copy->setAttributes(Original.getAttributes());
  for (Argument &Arg : Original.args())
    Copies[&Arg] = Copy->getArg(Arg.getArgNo());
  for (BasicBlock &Block : Original)
    Copies[&Block] = CloneBasicBlock(&Block, Copies, "", Copy);
  for (BasicBlock &Block : *Copy) {
    // SROA would follow the links of debug information back into the original.
    compat::dropVariableRecords(Block);
    for (Instruction &Inst : Block) {
      Inst.setMetadata(LLVMContext::MD_DIAssignID, nullptr);
      RemapInstruction(&Inst, Copies,
                       RF_NoModuleLevelChanges | RF_IgnoreMissingLocals);
    }
  }
  return Copy;
}

// SROA may delete a select, but not an unused twin that it never visits.
static SelectInst *insertTwin(SelectInst *Select) {
  Value *Unused = ConstantInt::getFalse(Select->getContext());
  SelectInst *Twin = SelectInst::Create(Select->getCondition(), Unused, Unused);
  Twin->copyMetadata(*Select);
  Twin->insertInto(Select->getParent(), Select->getIterator());
  return Twin;
}

static void promote(Function &F) {
  FunctionAnalysisManager Analyses;
  Analyses.registerPass([] { return PassInstrumentationAnalysis(); });
  Analyses.registerPass([] { return DominatorTreeAnalysis(); });
  Analyses.registerPass([] { return AssumptionAnalysis(); });
  Analyses.registerPass([] { return TargetIRAnalysis(); });
  SROAPass(SROAOptions::PreserveCFG).run(F, Analyses);
  LowerExpectIntrinsicPass().run(F, Analyses);
}

// Whether a slot is only accessed in place and at fixed offsets.
static bool mayBePromoted(const AllocaInst &Slot) {
  SmallVector<const Value *> Pending{&Slot};
  SmallPtrSet<const Value *, 8> Seen;
  while (!Pending.empty()) {
    const Value *Address = Pending.pop_back_val();
    for (const User *U : Address->users()) {
      auto *Offset = dyn_cast<GetElementPtrInst>(U);
      if (Offset ? Offset->hasAllConstantIndices()
                 : isa<PHINode, SelectInst, AddrSpaceCastInst, BitCastInst>(U)) {
        if (Seen.insert(U).second)
          Pending.push_back(U);
      } else if (isa<StoreInst>(U) ? U->getOperand(0) == Address
                                   : !isa<LoadInst, IntrinsicInst>(U))
        return false;
    }
  }
  return true;
}

extern "C" bool flowodds_needs_ssa_copy(LLVMValueRef Fn) {
  return any_of(instructions(unwrap<Function>(Fn)), [](Instruction &Inst) {
    if (auto *Call = dyn_cast<IntrinsicInst>(&Inst))
      return Call->getIntrinsicID() == Intrinsic::expect ||
             Call->getIntrinsicID() == Intrinsic::expect_with_probability;
    auto *Slot = dyn_cast<AllocaInst>(&Inst);
    return Slot && mayBePromoted(*Slot);
  });
}

// Replaces each of `Branches` and `Values` by what stands for it in the copy. A
// value that SROA deletes without a replacement becomes null.
extern "C" LLVMValueRef
flowodds_create_ssa_copy(LLVMValueRef Original, LLVMValueRef *Branches,
                         size_t BranchCount, LLVMValueRef *Values,
                         size_t ValueCount) {
  Function *Copy;
  std::vector<WeakTrackingVH> Followed;
  std::vector<std::pair<LLVMValueRef *, WeakVH>> Selects;
  {
    ValueToValueMapTy Copies;
    Copy = copyBody(*unwrap<Function>(Original), Copies);
    for (LLVMValueRef &Branch : MutableArrayRef(Branches, BranchCount)) {
      Value *Copied = Copies[unwrap(Branch)];
      auto *Select = dyn_cast<SelectInst>(Copied);
      Branch = wrap(Select ? insertTwin(Select) : Copied);
      if (Select)
        Selects.emplace_back(&Branch, Select);
    }
    for (LLVMValueRef V : ArrayRef(Values, ValueCount))
      Followed.push_back(Copies.lookup(unwrap(V)));
  }
  promote(*Copy);
  for (auto &[Branch, Select] : Selects)
    if (Select) {
      unwrap<Instruction>(*Branch)->eraseFromParent();
      *Branch = wrap(static_cast<Value *>(Select));
    }
  for (size_t I = 0; I < ValueCount; ++I)
    Values[I] = wrap(static_cast<Value *>(Followed[I]));
  return wrap(Copy);
}

extern "C" void flowodds_delete_ssa_copy(LLVMValueRef Copy) {
  delete unwrap<Function>(Copy)->getParent();
}
