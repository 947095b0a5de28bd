// The types of the source, from debug information. See
// claims/members/debug_types.rs, which mirrors the structs.

#include "../compat/ir.h"
#include "text.h"
#include "llvm-c/Core.h"
#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;
using namespace llvm::dwarf;
using compat::VariableRecord;

namespace {

// `TypeKind` in Rust.
enum class Category : uint8_t {
  Other,
  Integer,
  Float,
  Pointer,
  Reference,
  Array,
  Struct,
  Union,
  Incomplete
};

struct TypeInfo {
  const DIType *Inner;
  uint64_t Bytes;
  Category Kind;
  bool HasMoreDimensions;
};

enum class Role : uint8_t { Plain, BitField, Address };

// A member, a named type, or a value that belongs to a variable.
struct Item {
  Text Name;
  const DIType *Ty;
  Value *Holder = nullptr;
  int64_t Offset = 0;
  Role Is = Role::Plain;
  Instruction *From = nullptr;
};

using Items = List<Item>;

// Metadata may form a circle, so no chain is followed further.
constexpr unsigned MaxChain = 64;

// A type without typedefs and qualifiers. Null is void.
const DIType *stripped(const DIType *Ty) {
  for (unsigned I = 0; Ty && I < MaxChain; ++I) {
    auto *Derived = dyn_cast<DIDerivedType>(Ty);
    if (!Derived ||
        !is_contained({DW_TAG_typedef, DW_TAG_const_type, DW_TAG_volatile_type,
                       DW_TAG_restrict_type, DW_TAG_atomic_type},
                      Ty->getTag()))
      return Ty;
    Ty = Derived->getBaseType();
  }
  return nullptr;
}

Category kindOf(const DIType *Ty) {
  if (auto *Basic = dyn_cast<DIBasicType>(Ty)) {
    if (Basic->getEncoding() == DW_ATE_complex_float || !Ty->getSizeInBits())
      return Category::Other;
    return Basic->getEncoding() == DW_ATE_float ? Category::Float
                                                : Category::Integer;
  }
  switch (Ty->getTag()) {
  case DW_TAG_enumeration_type:
    return Category::Integer;
  case DW_TAG_pointer_type:
    // Rust's references differ from its pointers only by name.
    return Ty->getName().starts_with("&") ? Category::Reference
                                          : Category::Pointer;
  case DW_TAG_reference_type:
  case DW_TAG_rvalue_reference_type:
    return Category::Reference;
  case DW_TAG_array_type:
    return Category::Array;
  case DW_TAG_structure_type:
  case DW_TAG_class_type:
    return Ty->isForwardDecl() ? Category::Incomplete : Category::Struct;
  case DW_TAG_union_type:
    return Ty->isForwardDecl() ? Category::Incomplete : Category::Union;
  default:
    return Category::Other;
  }
}

// The length of a dimension, or zero if it is not a constant.
uint64_t lengthOf(const DINode *Dimension) {
  auto *Range = dyn_cast_or_null<DISubrange>(Dimension);
  auto *Count =
      Range ? dyn_cast_if_present<ConstantInt *>(Range->getCount()) : nullptr;
  return Count && !Count->isNegative() ? Count->getLimitedValue() : 0;
}

// The address of a record's variable, if the record gives all of it.
Value *addressOf(VariableRecord &Record) {
  if (auto *Assignment = compat::asAssignment(Record))
    return Assignment->getAddressExpression()->getNumElements() ||
                   Record.getExpression()->getNumElements()
               ? nullptr
               : Assignment->getAddress();
  ArrayRef<uint64_t> Steps = Record.getExpression()->getElements();
  bool IsAddress = compat::isDeclare(Record)
                       ? Steps.empty()
                       : Steps.size() == 1 && Steps[0] == DW_OP_deref;
  return IsAddress && !Record.hasArgList() ? Record.getVariableLocationOp(0)
                                           : nullptr;
}

// Reports the values that a record ties to its variable, each with its offset
// in the variable. These include what is stored into the variable's slot, and
// loaded from it, since the slot may be promoted.
void reportHolders(VariableRecord &Record, const DataLayout &Layout,
                   function_ref<void(Value *, int64_t, Role)> Report) {
  Value *Address = addressOf(Record);
  if (Address)
    Report(Address, 0, Role::Address);
  auto Fragment = Record.getExpression()->getFragmentInfo();
  if (!compat::isDeclare(Record) && !Record.hasArgList() &&
      Record.getExpression()->getNumElements() == (Fragment ? 3 : 0))
    if (Value *V = Record.getVariableLocationOp(0))
      Report(V, Fragment ? Fragment->OffsetInBits / 8 : 0, Role::Plain);
  if (!isa_and_nonnull<AllocaInst>(Address))
    return;
  SmallVector<std::pair<Value *, int64_t>> Pending{{Address, 0}};
  while (!Pending.empty()) {
    auto [Part, At] = Pending.pop_back_val();
    for (User *U : Part->users()) {
      APInt Bytes(Layout.getIndexTypeSizeInBits(Part->getType()), 0);
      auto *GEP = dyn_cast<GetElementPtrInst>(U);
      auto *Store = dyn_cast<StoreInst>(U);
      if (GEP && GEP->accumulateConstantOffset(Layout, Bytes))
        Pending.push_back({GEP, At + Bytes.getSExtValue()});
      else if (isa<LoadInst>(U))
        Report(U, At, Role::Plain);
      else if (Store && Store->getPointerOperand() == Part)
        Report(Store->getValueOperand(), At, Role::Plain);
    }
  }
}

} // namespace

// An array's first `Dimension` indices have already been applied.
extern "C" void flowodds_type_info(const DIType *Ty, unsigned Dimension,
                                   TypeInfo *Out) {
  *Out = {nullptr, Ty->getSizeInBits() / 8, kindOf(Ty), false};
  if (auto *Derived = dyn_cast<DIDerivedType>(Ty))
    Out->Inner = stripped(Derived->getBaseType());
  auto *Array = dyn_cast<DICompositeType>(Ty);
  if (!Array || Out->Kind != Category::Array)
    return;
  DINodeArray Dimensions = Array->getElements();
  Out->Inner = stripped(Array->getBaseType());
  Out->Bytes = Out->Inner ? Out->Inner->getSizeInBits() / 8 : 0;
  for (unsigned I = Dimension; I < Dimensions.size(); ++I)
    Out->Bytes *= lengthOf(Dimensions[I]);
  Out->HasMoreDimensions = Dimension + 1 < Dimensions.size();
}

// A base class is a member without a name. A virtual one has no fixed offset.
extern "C" void flowodds_type_members(const DIType *Ty, Items *Out) {
  auto *Composite = dyn_cast<DICompositeType>(Ty);
  if (!Composite)
    return;
  for (DINode *Element : Composite->getElements()) {
    auto *Member = dyn_cast_or_null<DIDerivedType>(Element);
    if (Member && !Member->isStaticMember() && !Member->isVirtual() &&
        is_contained({DW_TAG_member, DW_TAG_inheritance}, Member->getTag()))
      Out->add({Member->getName(), stripped(Member->getBaseType()), nullptr,
                int64_t(Member->getOffsetInBits() / 8),
                Member->isBitField() ? Role::BitField : Role::Plain});
  }
}

// Each struct, class and union by its qualified name and by its typedefs.
extern "C" void flowodds_named_types(LLVMModuleRef M, Items *Out) {
  DebugInfoFinder Finder;
  Finder.processModule(*unwrap(M));
  for (const DIType *Named : Finder.types()) {
    const DIType *Ty = stripped(Named);
    if (!Ty || Named->getName().empty() ||
        !is_contained({Category::Struct, Category::Union}, kindOf(Ty)))
      continue;
    std::string Name = Named->getName().str();
    const DIScope *Scope = Named->getScope();
    for (unsigned I = 0;
         isa_and_nonnull<DINamespace, DIType>(Scope) && I < MaxChain;
         ++I, Scope = Scope->getScope())
      if (!Scope->getName().empty())
        Name = Scope->getName().str() + "::" + Name;
    Out->add({StringRef(Name), Ty});
  }
}

extern "C" bool flowodds_describes_types(LLVMModuleRef M) {
  return any_of(unwrap(M)->debug_compile_units(), [](DICompileUnit *Unit) {
    return Unit->getEmissionKind() == DICompileUnit::FullDebug;
  });
}

extern "C" const DIType *flowodds_global_type(LLVMValueRef Global) {
  SmallVector<DIGlobalVariableExpression *> Records;
  if (auto *GV = dyn_cast<GlobalVariable>(unwrap(Global)))
    GV->getDebugInfo(Records);
  for (DIGlobalVariableExpression *Record : Records)
    if (Record->getExpression()->getNumElements() == 0)
      return stripped(Record->getVariable()->getType());
  return nullptr;
}

// The arguments that hold a parameter of the source, or part of it, on entry.
extern "C" void flowodds_parameter_parts(LLVMValueRef Fn, Items *Out) {
  Function *F = unwrap<Function>(Fn);
  const DataLayout &Layout = F->getParent()->getDataLayout();
  // An argument that is assigned to another parameter later stays with the first.
  SmallPtrSet<Value *, 8> Seen;
  // The first store of an argument is the one into its own slot.
  DenseMap<Value *, Value *> Slots;
  for (Instruction &Inst : F->getEntryBlock())
    if (auto *Store = dyn_cast<StoreInst>(&Inst))
      Slots.try_emplace(Store->getValueOperand(),
                        Store->getPointerOperand()->stripInBoundsOffsets());
  for (Instruction &Inst : instructions(F))
    for (VariableRecord &Record : compat::variableRecords(Inst)) {
      DILocalVariable *Source = Record.getVariable();
      if (!Source->isParameter() || Record.getDebugLoc().getInlinedAt())
        continue;
      Value *Slot = dyn_cast_or_null<AllocaInst>(addressOf(Record));
      reportHolders(Record, Layout, [&](Value *V, int64_t At, Role Is) {
        if (isa<Argument>(V) && (!Slot || Slots.lookup(V) == Slot) &&
            Seen.insert(V).second)
          Out->add({Source->getName(), stripped(Source->getType()), V, At, Is});
      });
    }
}

// Each pointer that is, or is part of, a variable or a call's result, or that
// is a variable's address.
extern "C" void flowodds_typed_pointers(LLVMValueRef Fn, Items *Out) {
  Function *F = unwrap<Function>(Fn);
  const DataLayout &Layout = F->getParent()->getDataLayout();
  for (Instruction &Inst : instructions(F)) {
    for (VariableRecord &Record : compat::variableRecords(Inst))
      reportHolders(Record, Layout, [&](Value *V, int64_t At, Role Is) {
        if (V->getType()->isPointerTy() && isa<Argument, Instruction>(V))
          Out->add({{}, stripped(Record.getVariable()->getType()), V, At, Is});
      });
    auto *Call = dyn_cast<CallBase>(&Inst);
    Function *Callee = Call ? Call->getCalledFunction() : nullptr;
    DISubprogram *Source = Callee ? Callee->getSubprogram() : nullptr;
    if (Source && Source->getType() && Inst.getType()->isPointerTy() &&
        Source->getType()->getTypeArray().size() > 0)
      Out->add({{}, stripped(Source->getType()->getTypeArray()[0]), Call});
  }
}

// Each value that is a variable, a part of one or its address, with the
// instruction from which that holds.
extern "C" void flowodds_variable_holders(LLVMValueRef Fn, Items *Out) {
  Function *F = unwrap<Function>(Fn);
  const DataLayout &Layout = F->getParent()->getDataLayout();
  // Each assignment to a variable in memory would report all its loads again.
  SmallPtrSet<Value *, 8> Slots;
  for (Instruction &Inst : instructions(F))
    for (VariableRecord &Record : compat::variableRecords(Inst)) {
      if (Value *Slot = addressOf(Record); Slot && !Slots.insert(Slot).second)
        continue;
      DILocalVariable *Source = Record.getVariable();
      reportHolders(Record, Layout, [&](Value *V, int64_t At, Role Is) {
        if (isa<Argument, Instruction>(V))
          Out->add({Source->getName(), stripped(Source->getType()), V, At, Is,
                    compat::realInstructionFrom(Inst)});
      });
    }
}

// The constants of an enumeration, with their values as offsets.
extern "C" void flowodds_enumerators(const DIType *Ty, Items *Out) {
  if (auto *Composite = dyn_cast<DICompositeType>(Ty))
    for (DINode *Element : Composite->getElements())
      if (auto *Named = dyn_cast_or_null<DIEnumerator>(Element))
        Out->add({Named->getName(), Ty, nullptr,
                  Named->getValue().sextOrTrunc(64).getSExtValue()});
}
