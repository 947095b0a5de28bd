// Questions about the IR that LLVM's C interface cannot answer. See queries.rs.

#include "llvm-c/Core.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/Analysis/ConstantFolding.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/Transforms/Utils/GlobalStatus.h"

using namespace llvm;

// An old LLVM lacks this variable, and data is bound on loading. Unless it
// is optional, such a host refuses the plugin before entry.cpp can say why.
#ifdef __ELF__
asm(".weak _ZN4llvm9DbgMarker14EmptyDbgMarkerE");
#endif

// Mirrored by `RawElement` in queries.rs.
struct Element {
  static constexpr size_t MaxIndices = 3;
  LLVMValueRef Global;
  int64_t Offset;
  size_t Count;
  LLVMValueRef Indices[MaxIndices];
  int64_t Scales[MaxIndices];
};

extern "C" bool flowodds_loaded_element(LLVMValueRef Inst, Element *Out) {
  auto *Load = dyn_cast<LoadInst>(unwrap(Inst));
  if (!Load || !Load->isSimple())
    return false;
  const DataLayout &Layout = Load->getDataLayout();
  Value *Base = Load->getPointerOperand()->stripPointerCasts();
  unsigned Bits = Layout.getIndexTypeSizeInBits(Base->getType());
#if LLVM_VERSION_MAJOR >= 20
  SmallMapVector<Value *, APInt, 4> Variable;
#else
  MapVector<Value *, APInt> Variable;
#endif
  APInt Constant(Bits, 0);
  // Bounded, since a GEP in unreachable code may use itself.
  for (int Depth = 0; Depth < 8 && isa<GEPOperator>(Base); ++Depth) {
    auto *GEP = cast<GEPOperator>(Base);
    if (Layout.getIndexTypeSizeInBits(GEP->getType()) != Bits ||
        !GEP->collectOffset(Layout, Bits, Variable, Constant))
      return false;
    // On GPUs, tables are reached through a cast from their address space.
    Base = GEP->getPointerOperand()->stripPointerCasts();
  }
  if (!isa<GlobalVariable>(Base) || Bits > 64 ||
      Variable.size() > Element::MaxIndices)
    return false;
  *Out = {wrap(Base), Constant.getSExtValue(), 0, {}, {}};
  for (auto &[Index, Scale] : Variable) {
    Out->Indices[Out->Count] = wrap(Index);
    Out->Scales[Out->Count++] = Scale.getSExtValue();
  }
  return true;
}

// The size of a global that always holds its initialiser; otherwise zero.
extern "C" uint64_t flowodds_constant_bytes(LLVMValueRef Global) {
  auto *GV = dyn_cast<GlobalVariable>(unwrap(Global));
  if (!GV || !GV->hasDefinitiveInitializer())
    return 0;
  GlobalStatus Status;
  if (!GV->isConstant() &&
      (!GV->hasLocalLinkage() || GlobalStatus::analyzeGlobal(GV, Status) ||
       Status.StoredType != GlobalStatus::NotStored))
    return 0;
  return GV->getDataLayout().getTypeAllocSize(GV->getValueType());
}

// What `Load` would read at an offset into a global's initialiser, or null.
extern "C" LLVMValueRef flowodds_read_initialiser(LLVMValueRef Global,
                                                  LLVMValueRef Load,
                                                  uint64_t Offset) {
  auto *GV = dyn_cast<GlobalVariable>(unwrap(Global));
  if (!GV || !GV->hasInitializer())
    return nullptr;
  return wrap(ConstantFoldLoadFromConst(GV->getInitializer(),
                                        unwrap(Load)->getType(),
                                        APInt(64, Offset), GV->getDataLayout()));
}

// The initialiser of a private global that is only loaded and stored whole.
extern "C" LLVMValueRef flowodds_private_initialiser(LLVMValueRef Global) {
  auto *GV = dyn_cast<GlobalVariable>(unwrap(Global));
  if (!GV || !GV->hasLocalLinkage() || !GV->hasDefinitiveInitializer())
    return nullptr;
  for (User *U : GV->users()) {
    auto *Load = dyn_cast<LoadInst>(U);
    auto *Store = dyn_cast<StoreInst>(U);
    bool IsPlain = Load ? Load->isSimple()
                        : Store && Store->isSimple() &&
                              Store->getValueOperand() != GV;
    if (!IsPlain || getLoadStoreType(U) != GV->getValueType())
      return nullptr;
  }
  return wrap(GV->getInitializer());
}

// The C interface has this only since LLVM 22. Successor 0 is the default.
extern "C" LLVMValueRef flowodds_case_value(LLVMValueRef Switch,
                                            unsigned Successor) {
  auto Cases = unwrap<SwitchInst>(Switch)->case_begin();
  return wrap((Cases + (Successor - 1))->getCaseValue());
}

extern "C" bool flowodds_is_only_called_here(LLVMValueRef Fn) {
  auto *F = unwrap<Function>(Fn);
  return F->hasLocalLinkage() && !F->hasAddressTaken();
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
  std::optional<ConstantRange> Range;
  if (auto *Arg = dyn_cast<Argument>(V))
    Range = Arg->getRange();
  else if (auto *Call = dyn_cast<CallBase>(V))
    Range = Call->getRange();
  if (!Range || Range->isEmptySet() || Range->isFullSet())
    return false;
  Ends[0] = wrap(ConstantInt::get(V->getContext(), Range->getLower()));
  Ends[1] = wrap(ConstantInt::get(V->getContext(), Range->getUpper()));
  return true;
}

// Reports each value or alloca that debug information ties to a variable.
extern "C" void flowodds_source_variables(
    LLVMValueRef Fn, void *Context,
    void (*Report)(void *, const char *, size_t, LLVMValueRef)) {
  for (Instruction &Inst : instructions(unwrap<Function>(Fn)))
    for (DbgVariableRecord &Record : filterDbgVars(Inst.getDbgRecordRange())) {
      // An expression means that the value is only a part of the variable.
      if (Record.hasArgList() || Record.getDebugLoc().getInlinedAt() ||
          Record.getExpression()->getNumElements() > 0)
        continue;
      StringRef Name = Record.getVariable()->getName();
      for (Value *V : {Record.getVariableLocationOp(0),
                       Record.isDbgAssign() ? Record.getAddress() : nullptr})
        if (V)
          Report(Context, Name.data(), Name.size(), wrap(V));
    }
}
