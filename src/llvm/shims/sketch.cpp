// What a sketch needs and LLVM's C interface lacks. See sketch/mod.rs.

#include "llvm-c/Core.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

// Mirrored by `RawPlace` in sketch/mod.rs.
struct Place {
  const void *Owner;
  int64_t Offset;
  // The owner is a value of one function, and means nothing in another.
  bool IsLocal;
  // It is some element of the array that the rest points to.
  bool IsElement;
};

static Place placeOfField(Instruction *Access) {
  Value *Address = getLoadStorePointerOperand(Access);
  const DataLayout &Layout = Access->getDataLayout();
  APInt Bytes(Layout.getIndexTypeSizeInBits(Address->getType()), 0);
  Value *Base = Address->stripAndAccumulateConstantOffsets(Layout, Bytes, true);
  int64_t Offset = Bytes.sextOrTrunc(64).getSExtValue();
  if (isa<GlobalVariable>(Base))
    return {Base, Offset, false, false};

  // The tag of a struct's member differs in its base and its access type.
  MDNode *Tag = Access->getMetadata(LLVMContext::MD_tbaa);
  if (Tag && Tag->getNumOperands() > 2 &&
      Tag->getOperand(0) != Tag->getOperand(1))
    return {Tag, 0, false, false};
  auto *GEP = dyn_cast<GEPOperator>(Address);
  if (GEP && GEP->getSourceElementType()->isStructTy())
    return {GEP->getSourceElementType(), Offset, false, false};
  return {Base, Offset, true, isa<GEPOperator>(Base) || isa<PHINode>(Base)};
}

// Accesses with the same place are likely to mean the same thing: one global,
// one member of a struct, or the elements of one array.
extern "C" void flowodds_place(LLVMValueRef LoadOrStore, Place *Out) {
  auto *Access = unwrap<Instruction>(LoadOrStore);
  *Out = placeOfField(Access);
  if (!Out->IsElement)
    return;
  Value *Array = getUnderlyingObject(getLoadStorePointerOperand(Access));
  if (auto *Load = dyn_cast<LoadInst>(Array))
    *Out = placeOfField(Load);
  else
    *Out = {Array, 0, !isa<GlobalVariable>(Array), true};
  Out->IsElement = true;
}

extern "C" bool flowodds_is_text(LLVMValueRef Global) {
  auto *GV = dyn_cast<GlobalVariable>(unwrap(Global));
  auto *Data = GV && GV->isConstant() && GV->hasInitializer()
                   ? dyn_cast<ConstantDataArray>(GV->getInitializer())
                   : nullptr;
  return Data && Data->isString();
}

// The position of its loop's kind in `Latch` in priors/sketch.rs.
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
