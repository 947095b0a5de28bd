// What an instruction may write. See claims/members/clobbers.rs.

#include "llvm-c/Core.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace {

// Mirrored by `Writes` in clobbers.rs.
enum class Writes : uint8_t { Nothing, ThroughOperands, Anything };

// Enough for accessors and the few levels of wrappers that they call.
constexpr unsigned MaxInstructions = 1000;

Writes byAttributes(const Instruction &Inst) {
  auto *Call = dyn_cast<CallBase>(&Inst);
  if (!Inst.mayWriteToMemory() || Inst.isLifetimeStartOrEnd() ||
      (Call && Call->onlyAccessesInaccessibleMemory()))
    return Writes::Nothing;
  if (Call)
    return Call->onlyAccessesInaccessibleMemOrArgMem() ? Writes::ThroughOperands
                                                       : Writes::Anything;
  // Another thread's stores may become visible at an atomic operation.
  return Inst.isAtomic()       ? Writes::Anything
         : isa<LoadInst>(Inst) ? Writes::Nothing
                               : Writes::ThroughOperands;
}

// A front end's output has no inferred attributes, so the bodies are read.
bool writesOnlyItsStack(const CallBase &First) {
  SmallVector<const CallBase *> Pending{&First};
  SmallPtrSet<const Function *, 8> Seen;
  unsigned Count = 0;
  while (!Pending.empty()) {
    const Function *F = Pending.pop_back_val()->getCalledFunction();
    if (!F || F->isDeclaration() || F->isInterposable())
      return false;
    if (!Seen.insert(F).second)
      continue;
    for (const Instruction &Inst : instructions(F)) {
      if (++Count > MaxInstructions)
        return false;
      if (byAttributes(Inst) == Writes::Nothing)
        continue;
      auto *Fill = dyn_cast<MemIntrinsic>(&Inst);
      const Value *Target =
          Fill ? Fill->getRawDest() : getLoadStorePointerOperand(&Inst);
      if (!Target && isa<CallBase>(Inst))
        Pending.push_back(cast<CallBase>(&Inst));
      else if (!Target || !isa<AllocaInst>(getUnderlyingObject(Target)))
        return false;
    }
  }
  return true;
}

// The type of an access for type-based alias analysis, and then its ancestors.
SmallVector<const MDNode *> accessTypes(LLVMValueRef Access) {
  SmallVector<const MDNode *> Types;
  const MDNode *Node =
      unwrap<Instruction>(Access)->getMetadata(LLVMContext::MD_tbaa);
  while (Node && Node->getNumOperands() > 1 &&
         (Node = dyn_cast_or_null<MDNode>(Node->getOperand(1))) &&
         !is_contained(Types, Node))
    Types.push_back(Node);
  return Types;
}

} // namespace

extern "C" uint8_t flowodds_writes(LLVMValueRef Ref) {
  auto *Inst = unwrap<Instruction>(Ref);
  auto *Call = dyn_cast<CallBase>(Inst);
  return uint8_t(Call && writesOnlyItsStack(*Call) ? Writes::Nothing
                                                   : byAttributes(*Inst));
}

// Whether the language forbids two accesses to overlap, by their types.
extern "C" bool flowodds_have_unrelated_types(LLVMValueRef First,
                                              LLVMValueRef Second) {
  auto A = accessTypes(First), B = accessTypes(Second);
  return !A.empty() && !B.empty() && A.back() == B.back() &&
         !is_contained(A, B.front()) && !is_contained(B, A.front());
}
