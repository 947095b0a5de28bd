// Addresses, accesses and the contents of globals. See lower/instructions.rs
// and lower/globals.rs.

#include "text.h"

#include "llvm-c/Core.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/GetElementPtrTypeIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/Transforms/Utils/GlobalStatus.h"

using namespace llvm;

// Mirrored by `RawLocation` in lower/instructions.rs.
struct Location {
  const void *Owner;
  int64_t Offset;
  // The owner is a value of one function, and means nothing in another.
  bool IsLocal;
  // It is some element of the array that the rest points to.
  bool IsElement;
};

// The compiler makes up the names of private globals.
static StringRef nameOf(const Value *Global) {
  return cast<GlobalValue>(Global)->hasPrivateLinkage() ? "" : Global->getName();
}

// `Name` is set to that of the owner, if that is a global or a type.
static Location locationOfField(Instruction *Access, StringRef &Name) {
  Value *Address = getLoadStorePointerOperand(Access);
  const DataLayout &Layout = Access->getModule()->getDataLayout();
  APInt Bytes(Layout.getIndexTypeSizeInBits(Address->getType()), 0);
  Value *Base = Address->stripAndAccumulateConstantOffsets(Layout, Bytes, true);
  int64_t Offset = Bytes.sextOrTrunc(64).getSExtValue();
  if (isa<GlobalVariable>(Base)) {
    Name = nameOf(Base);
    return {Base, Offset, false, false};
  }

  // The tag of a struct's member differs in its base and its access type.
  MDNode *Tag = Access->getMetadata(LLVMContext::MD_tbaa);
  if (Tag && Tag->getNumOperands() > 2 &&
      Tag->getOperand(0) != Tag->getOperand(1)) {
    auto *Struct = dyn_cast_or_null<MDNode>(Tag->getOperand(0));
    if (Struct && Struct->getNumOperands() > 0)
      if (auto *TypeName = dyn_cast_or_null<MDString>(Struct->getOperand(0)))
        Name = TypeName->getString();
    return {Tag, 0, false, false};
  }
  if (auto *GEP = dyn_cast<GEPOperator>(Address))
    if (auto *Struct = dyn_cast<StructType>(GEP->getSourceElementType())) {
      Name = Struct->hasName() ? Struct->getName() : "";
      return {Struct, Offset, false, false};
    }
  return {Base, Offset, true, isa<GEPOperator>(Base) || isa<PHINode>(Base)};
}

// One global, one member of a struct, or the elements of one array.
static Location locationOf(Instruction *Access, StringRef &Name) {
  Location Found = locationOfField(Access, Name);
  if (!Found.IsElement)
    return Found;
  Value *Array = getUnderlyingObject(getLoadStorePointerOperand(Access));
  if (isa<GlobalVariable>(Array))
    Name = nameOf(Array);
  auto *Load = dyn_cast<LoadInst>(Array);
  Found = Load ? locationOfField(Load, Name)
               : Location{Array, 0, !isa<GlobalVariable>(Array), true};
  Found.IsElement = true;
  return Found;
}

extern "C" void flowodds_owner_name(LLVMValueRef LoadOrStore, Strings *Out) {
  StringRef Name = "";
  locationOf(unwrap<Instruction>(LoadOrStore), Name);
  report(Out, Name);
}

// Returns whether an access is of a fixed size, and neither volatile nor atomic.
extern "C" bool flowodds_access(LLVMValueRef LoadOrStore, Location *Out,
                                uint32_t *Bytes) {
  auto *Access = unwrap<Instruction>(LoadOrStore);
  StringRef Name;
  *Out = locationOf(Access, Name);
  TypeSize Size =
      Access->getModule()->getDataLayout().getTypeStoreSize(getLoadStoreType(Access));
  *Bytes = std::min<uint64_t>(Size.getKnownMinValue(), UINT32_MAX);
  return !Access->isVolatile() && !Access->isAtomic() && !Size.isScalable();
}

// Adds up the constant indices, and gives the scale of each other index.
extern "C" bool flowodds_offset(LLVMValueRef Inst, int64_t *Bytes,
                                int64_t *Scales) {
  auto *GEP = unwrap<GetElementPtrInst>(Inst);
  const DataLayout &Layout = GEP->getModule()->getDataLayout();
  uint64_t Sum = 0;
  for (auto Step = gep_type_begin(GEP); Step != gep_type_end(GEP);
       ++Step, ++Scales) {
    auto *Index = dyn_cast<ConstantInt>(Step.getOperand());
    if (Step.getIndexedType()->isScalableTy() || (Step.isStruct() && !Index))
      return false;
    if (Step.isStruct())
      Sum += Layout.getStructLayout(Step.getStructType())
                 ->getElementOffset(Index->getZExtValue());
    else if (Index)
      Sum += Index->getValue().sextOrTrunc(64).getZExtValue() *
             Step.getSequentialElementStride(Layout);
    else
      *Scales = Step.getSequentialElementStride(Layout);
  }
  *Bytes = Sum;
  return true;
}

// The global that a constant points into, if its address is not null and is no
// other global's.
extern "C" LLVMValueRef flowodds_global_base(LLVMValueRef Ref, int64_t *Offset) {
  Value *Address = unwrap(Ref), *Base = Address;
  if (!isa<Constant>(Address) || !Address->getType()->isPointerTy())
    return nullptr;
  for (ConstantExpr *Step; (Step = dyn_cast<ConstantExpr>(Base));)
    Base = Step->getOperand(0);
  auto *Global = dyn_cast<GlobalObject>(Base);
  if (!Global || Global->hasExternalWeakLinkage() || isa<GlobalIFunc>(Global))
    return nullptr;
  const DataLayout &Layout = Global->getParent()->getDataLayout();
  APInt Bytes(Layout.getIndexTypeSizeInBits(Address->getType()), 0);
  if (Address->stripAndAccumulateConstantOffsets(Layout, Bytes, true) != Base ||
      !Bytes.isSignedIntN(32))
    return nullptr;
  *Offset = Bytes.getSExtValue();
  return wrap(Base);
}

// Mirrored by `RawGlobal` in lower/globals.rs.
struct GlobalInfo {
  uint64_t Bytes;
  bool IsConstant, IsText, IsPrivate, IsZeroed, IsBigEndian;
};

// Whether only the instructions of its module name a global.
static bool isPrivate(const GlobalVariable &GV) {
  auto IsInstruction = [](const User *U) { return isa<Instruction>(U); };
  return GV.hasLocalLinkage() && !GV.hasSection() && !GV.isThreadLocal() &&
         all_of(GV.users(), [&](const User *U) {
           return isa<ConstantExpr>(U) ? all_of(U->users(), IsInstruction)
                                       : IsInstruction(U);
         });
}

// A slot's size, or zero unless that is fixed and it is made once in a call.
extern "C" uint32_t flowodds_alloca_bytes(LLVMValueRef Inst) {
  auto *Slot = unwrap<AllocaInst>(Inst);
  std::optional<TypeSize> Size =
      Slot->getAllocationSize(Slot->getModule()->getDataLayout());
  return Slot->isStaticAlloca() && Size && !Size->isScalable() &&
                 isUInt<32>(Size->getFixedValue())
             ? Size->getFixedValue()
             : 0;
}

// LLVMGetAggregateElement is too new: Rust binds it on loading, so an old host would refuse the plugin.
extern "C" LLVMValueRef flowodds_field(LLVMValueRef Struct, unsigned Number) {
  return wrap(unwrap<Constant>(Struct)->getAggregateElement(Number));
}

// The C functions for these flags are too new as well.
extern "C" bool flowodds_has_fast_math(LLVMValueRef Inst) {
  auto *Operation = dyn_cast<FPMathOperator>(unwrap(Inst));
  return Operation && Operation->getFastMathFlags().any();
}

extern "C" bool flowodds_is_address_taken(LLVMValueRef Fn) {
  return unwrap<Function>(Fn)->hasAddressTaken();
}

extern "C" void flowodds_global_info(LLVMValueRef Global, GlobalInfo *Out) {
  auto *GV = dyn_cast<GlobalVariable>(unwrap(Global));
  if (!GV || !GV->hasDefinitiveInitializer())
    return;
  Constant *Contents = GV->getInitializer();
  // Older releases of rustc wrap each string in a packed struct.
  if (auto *Struct = dyn_cast<ConstantStruct>(Contents);
      Struct && Struct->getType()->isPacked() && Struct->getNumOperands() == 1)
    Contents = Struct->getOperand(0);
  auto *Data = dyn_cast<ConstantDataArray>(Contents);
  GlobalStatus Status;
  const DataLayout &Layout = GV->getParent()->getDataLayout();
  *Out = {Layout.getTypeAllocSize(GV->getValueType()),
          GV->isConstant() || (GV->hasLocalLinkage() &&
                               !GlobalStatus::analyzeGlobal(GV, Status) &&
                               Status.StoredType == GlobalStatus::NotStored),
          GV->isConstant() && Data && Data->isString(),
          isPrivate(*GV), GV->getInitializer()->isNullValue(),
          Layout.isBigEndian()};
}

// Mirrored by `Relocation` in lower/globals.rs.
struct Relocation {
  uint64_t Offset, Length;
  Constant *Part;
};

// Writes the numbers of an initializer into zeroed bytes, and reports the rest.
extern "C" void flowodds_initializer(LLVMValueRef Global, uint8_t *Bytes,
                                     List<Relocation> *Rest) {
  auto *GV = unwrap<GlobalVariable>(Global);
  const DataLayout &Layout = GV->getParent()->getDataLayout();
  auto Write = [&](const APInt &Bits, uint64_t At) {
    unsigned Count = divideCeil(Bits.getBitWidth(), 8);
    APInt Whole = Bits.zext(8 * Count);
    for (unsigned I = 0; I < Count; ++I)
      Bytes[At + (Layout.isBigEndian() ? Count - 1 - I : I)] =
          Whole.extractBitsAsZExtValue(8, 8 * I);
  };
  SmallVector<std::pair<Constant *, uint64_t>> Pending{
      {GV->getInitializer(), 0}};
  while (!Pending.empty()) {
    auto [Part, At] = Pending.pop_back_val();
    Type *Ty = Part->getType();
    if (Part->isNullValue() || isa<UndefValue>(Part))
      continue;
    if (isa<ConstantInt>(Part) && Ty->isIntegerTy())
      Write(cast<ConstantInt>(Part)->getValue(), At);
    else if (isa<ConstantFP>(Part) && Ty->isFloatingPointTy())
      Write(cast<ConstantFP>(Part)->getValueAPF().bitcastToAPInt(), At);
    else if (auto *Data = dyn_cast<ConstantDataArray>(Part))
      for (uint64_t I = 0; I < Data->getNumElements(); ++I)
        Write(Data->getElementType()->isIntegerTy()
                  ? Data->getElementAsAPInt(I)
                  : Data->getElementAsAPFloat(I).bitcastToAPInt(),
              At + I * Data->getElementByteSize());
    else if (isa<ConstantArray, ConstantStruct>(Part))
      for (Use &Field : Part->operands()) {
        auto *Struct = dyn_cast<StructType>(Ty);
        uint64_t Offset =
            Struct ? Layout.getStructLayout(Struct)->getElementOffset(
                         Field.getOperandNo())
                   : Layout.getTypeAllocSize(Field->getType()) *
                         Field.getOperandNo();
        Pending.push_back({cast<Constant>(Field), At + Offset});
      }
    else
      Rest->add({At, Layout.getTypeStoreSize(Ty), Part});
  }
}
