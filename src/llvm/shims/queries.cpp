// Questions about the IR that LLVM's C interface cannot answer. See queries.rs.

#include "../compat/ir.h"
#include "text.h"
#include "llvm-c/Core.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/GetElementPtrTypeIterator.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

// The position of its loop's kind in `Latch` in ir/block.rs.
extern "C" uint8_t flowodds_latch_kind(LLVMValueRef Terminator) {
  MDNode *Loop =
      unwrap<Instruction>(Terminator)->getMetadata(LLVMContext::MD_loop);
  if (!Loop || Loop->getNumOperands() == 0 || Loop->getOperand(0) != Loop)
    return 0;
  if (findOptionMDForLoopID(Loop, "llvm.loop.isvectorized"))
    return 3;
  if (findOptionMDForLoopID(Loop, "llvm.loop.unroll.disable"))
    return 2;
  return findOptionMDForLoopID(Loop, "llvm.loop.mustprogress") ? 1 : 0;
}

// The C interface has this only since LLVM 22. Successor 0 is the default.
extern "C" LLVMValueRef flowodds_case_value(LLVMValueRef Switch,
                                            unsigned Successor) {
  auto Cases = unwrap<SwitchInst>(Switch)->case_begin();
  return wrap((Cases + (Successor - 1))->getCaseValue());
}

// Whether a call is sure to run the body that its callee has in this module.
extern "C" bool flowodds_calls_known_body(LLVMValueRef Inst) {
  auto *Call = dyn_cast<CallBase>(unwrap(Inst));
  Function *F = Call ? Call->getCalledFunction() : nullptr;
  return F && !F->isDeclaration() && !F->isInterposable();
}

// The half-open range attribute of an argument or a call, as two constants.
extern "C" bool flowodds_range_attribute(LLVMValueRef Ref, LLVMValueRef *Ends) {
  Value *V = unwrap(Ref);
  std::optional<ConstantRange> Range = compat::rangeOf(V);
  if (!Range || Range->isEmptySet() || Range->isFullSet())
    return false;
  Ends[0] = wrap(ConstantInt::get(V->getContext(), Range->getLower()));
  Ends[1] = wrap(ConstantInt::get(V->getContext(), Range->getUpper()));
  return true;
}

// Mirrored in queries.rs.
struct NamedValue {
  Text Name;
  Value *Holder;
};

// Reports each value or alloca that debug information ties to a variable.
extern "C" void flowodds_source_variables(LLVMValueRef Fn,
                                          List<NamedValue> *Out) {
  for (Instruction &Inst : instructions(unwrap<Function>(Fn)))
    for (compat::VariableRecord &Record : compat::variableRecords(Inst)) {
      // An expression means that the value is only a part of the variable.
      if (Record.hasArgList() || Record.getDebugLoc().getInlinedAt() ||
          Record.getExpression()->getNumElements() > 0)
        continue;
      auto *Assignment = compat::asAssignment(Record);
      for (Value *V : {Record.getVariableLocationOp(0),
                       Assignment ? Assignment->getAddress() : nullptr})
        if (V)
          Out->add({Record.getVariable()->getName(), V});
    }
}

extern "C" bool flowodds_is_indirect_call(LLVMValueRef Inst) {
  auto *Call = dyn_cast<CallBase>(unwrap(Inst));
  return Call && Call->isIndirectCall();
}

// Mirrored in queries.rs. Without an index, the bytes are a fixed offset.
struct ScaledIndex {
  Value *Index;
  int64_t Bytes;
};

// What each index of a getelementptr adds to its base.
extern "C" void flowodds_scaled_indices(LLVMModuleRef M, LLVMValueRef Address,
                                        List<ScaledIndex> *Out) {
  const DataLayout &Layout = unwrap(M)->getDataLayout();
  auto *GEP = dyn_cast<GEPOperator>(unwrap(Address));
  if (!GEP)
    return;
  for (auto Step = gep_type_begin(GEP); Step != gep_type_end(GEP); ++Step) {
    auto *Fixed = dyn_cast<ConstantInt>(Step.getOperand());
    uint64_t Number = Fixed ? Fixed->getValue().sextOrTrunc(64).getZExtValue() : 1;
    StructType *Struct = Step.getStructTypeOrNull();
    uint64_t Bytes =
        Struct ? Layout.getStructLayout(Struct)->getElementOffset(Fixed ? Number : 0).getKnownMinValue()
               : Number * Layout.getTypeAllocSize(Step.getIndexedType()).getKnownMinValue();
    Out->add({Fixed ? nullptr : Step.getOperand(), int64_t(Bytes)});
  }
}

// Reports the label that the source gives to a block, if it has one.
extern "C" void flowodds_block_label(LLVMValueRef Block, Strings *Out) {
  for (Instruction &Inst : *unwrap<BasicBlock>(Block))
    if (const DILabel *Label = compat::labelAt(Inst))
      return report(Out, Label->getName());
}
