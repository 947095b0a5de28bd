// LLVM's inliner and its promotion of calls keep the meaning of the IR. A
// program may still count on more: on the size of its stack, on overriding a
// function of a shared library, or on dead code being gone before the link.

#include "safety.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

// An inlined frame is held for as long as its caller runs. LLVM's own limit is
// this one, but only for a caller that calls itself.
static const uint64_t MaxFrameBytes = 1024;

// A recursive caller may take this much, or half of what it has.
static const uint64_t MaxFrameBytesInRecursion = 64;

bool isFromRustc(const Module &M) {
  NamedMDNode *Producers = M.getNamedMetadata("llvm.ident");
  return Producers && any_of(Producers->operands(), [](MDNode *Producer) {
           auto *Name = Producer->getNumOperands()
                            ? dyn_cast<MDString>(Producer->getOperand(0))
                            : nullptr;
           return Name && Name->getString().starts_with("rustc");
         });
}

extern "C" bool flowodds_is_from_rustc(LLVMModuleRef M) {
  return isFromRustc(*unwrap(M));
}

static bool isMangled(const GlobalValue &Symbol) {
  StringRef Name = Symbol.getName();
  return Name.starts_with("_Z") || Name.starts_with("_R") ||
         Name.starts_with("?");
}

static bool isRustSymbol(const GlobalValue &Symbol) {
  return isMangled(Symbol) && isFromRustc(*Symbol.getParent());
}

// LLVM inlines such a function if it is small, but the dynamic linker leads the
// calls that remain to another definition, if the program has one.
static bool mayBeOverridden(const Function &F) {
  bool IsSameEverywhere = F.hasLinkOnceODRLinkage() || F.hasWeakODRLinkage() ||
                          (F.hasAvailableExternallyLinkage() &&
                           F.hasFnAttribute(Attribute::InlineHint));
  return !F.isDSOLocal() && !IsSameEverywhere && !isRustSymbol(F) &&
         F.getParent()->getPICLevel() != PICLevel::NotPIC;
}

bool isC99Inline(const Function &F) {
  return F.hasAvailableExternallyLinkage() && !isMangled(F) &&
         F.hasFnAttribute(Attribute::InlineHint);
}

// The bytes that inlining a function adds to its caller's frame, less spills.
static uint64_t frameBytes(const Function &F) {
  const DataLayout &Layout = F.getParent()->getDataLayout();
  uint64_t Bytes = 0;
  for (const Argument &Parameter : F.args())
    Bytes += Parameter.getPassPointeeByValueCopySize(Layout);
  for (const Instruction &Inst : F.getEntryBlock())
    if (auto *Slot = dyn_cast<AllocaInst>(&Inst)) {
      // The size of a variable-length array may become a constant.
      std::optional<TypeSize> Size = Slot->getAllocationSize(Layout);
      Bytes = SaturatingAdd(Bytes, Size ? Size->getKnownMinValue() : UINT64_MAX);
    }
  return Bytes;
}

bool mayInline(const CallBase &Call, bool IsRecursive) {
  const Function &Callee = *Call.getCalledFunction();
  uint64_t Bytes = frameBytes(Callee);
  bool Fits = !IsRecursive || Bytes <= MaxFrameBytesInRecursion ||
              Bytes <= frameBytes(*Call.getCaller()) / 2;
  return Fits && Bytes <= MaxFrameBytes && !mayBeOverridden(Callee);
}

bool mayNeedInlining(const CallBase &Call) {
  const Function &Callee = *Call.getCalledFunction();
  auto IsConstant = [](const Use &Argument) { return isa<Constant>(Argument); };
  return isC99Inline(Callee) ||
         (Callee.hasFnAttribute(Attribute::InlineHint) && !isMangled(Callee) &&
          any_of(Call.args(), IsConstant));
}

bool mayPromote(const CallBase &Call, const Function &Target) {
  const Function &Caller = *Call.getCaller();
  // UndefinedSymbols decides whether a declared one may be named.
  bool IsDeclared = Target.isDeclaration() && Target.hasExternalLinkage() &&
                    !Target.hasDLLImportStorageClass() && !Target.isIntrinsic() &&
                    !Target.hasFnAttribute(Attribute::ReturnsTwice);
  // A linker may discard another section or comdat, and then refuses references to it.
  bool IsAlwaysDefined =
      Target.hasExactDefinition() || Target.hasLinkOnceODRLinkage() ||
      Target.hasWeakODRLinkage();
  bool MayBeDiscarded =
      Target.getSection() != Caller.getSection() ||
      (Target.hasLocalLinkage() && Target.hasComdat() &&
       Target.getComdat() != Caller.getComdat());
  if (MayBeDiscarded || !(IsDeclared || (IsAlwaysDefined && !mayBeOverridden(Target))))
    return false;

  // Forced inlining does not ask whether the caller has the target's instructions.
  auto Differs = [&](StringRef Name) {
    return Target.getFnAttribute(Name) != Caller.getFnAttribute(Name);
  };
  bool IsForced = Call.hasFnAttr(Attribute::AlwaysInline) ||
                  Target.hasFnAttribute(Attribute::AlwaysInline);
  if (IsForced && (Differs("target-features") || Differs("target-cpu")))
    return false;

  // The back end reports a direct call of these, but not an indirect one.
  bool IsForbidden = Target.hasFnAttribute("dontcall-error") ||
                     Target.hasFnAttribute("dontcall-warn");
  return !IsForbidden && !Call.isConvergent() && !Call.hasOperandBundles() &&
         Call.getCallingConv() == Target.getCallingConv() &&
         (IsDeclared || frameBytes(Target) <= MaxFrameBytes);
}

// Whether every program has the symbol, from its language's runtime.
static bool isInRuntime(GlobalValue &Symbol, const TargetLibraryInfo &Library) {
  if (Symbol.hasExternalWeakLinkage() || isRustSymbol(Symbol))
    return true;
  auto *F = dyn_cast<Function>(&Symbol);
  if (LibFunc Known; F && Library.getLibFunc(*F, Known) && Library.has(Known))
    // The functions of floats are in libm, which may not be linked.
    return none_of(F->getFunctionType()->subtypes(),
                   [](Type *Part) { return Part->isFloatingPointTy(); });
  static const StringRef Prefixes[] = {
      "llvm.",  "__assert_fail", "__errno_location",  "__cxa_",
      "__rust", "rust_eh_",      "__gxx_personality", "_ZTVN10__cxxabiv1",
      "_ZSt",   "_ZNSt",         "_ZNKSt",            "_ZTISt"};
  return any_of(Prefixes, [&](StringRef Prefix) {
    return Symbol.getName().starts_with(Prefix);
  });
}

ArrayRef<GlobalValue *> UndefinedSymbols::referencesOf(GlobalValue &Symbol) {
  auto [Entry, IsNew] = References.try_emplace(&Symbol);
  if (!IsNew)
    return Entry->second;
  SetVector<Constant *> Constants;
  auto AddOperands = [&](User &Parent) {
    for (Value *Operand : Parent.operands())
      if (isa_and_nonnull<Constant>(Operand) && !isa<ConstantData>(Operand))
        Constants.insert(cast<Constant>(Operand));
  };
  AddOperands(Symbol);
  if (auto *F = dyn_cast<Function>(&Symbol))
    for (Instruction &Inst : instructions(*F))
      AddOperands(Inst);
  for (size_t Next = 0; Next < Constants.size(); ++Next)
    if (auto *Global = dyn_cast<GlobalValue>(Constants[Next]))
      Entry->second.push_back(Global);
    else
      AddOperands(*Constants[Next]);
  return Entry->second;
}

const UndefinedSymbols::Symbols &UndefinedSymbols::neededBy(Function &F) {
  auto [Entry, IsNew] = Needed.try_emplace(&F);
  if (!IsNew)
    return Entry->second;
  const TargetLibraryInfo &Library = Analyses.getResult<TargetLibraryAnalysis>(F);
  SetVector<GlobalValue *> Reached;
  Reached.insert(&F);
  for (size_t Next = 0; Next < Reached.size(); ++Next) {
    GlobalValue &Symbol = *Reached[Next];
    if (Symbol.isDeclarationForLinker() && !isInRuntime(Symbol, Library))
      Entry->second.insert(&Symbol);
    ArrayRef<GlobalValue *> Referred = referencesOf(Symbol);
    Reached.insert(Referred.begin(), Referred.end());
  }
  return Entry->second;
}

bool UndefinedSymbols::isNeededAnyway(Function &Declared) {
  return any_of(Declared.getParent()->global_objects(), [&](GlobalObject &Holder) {
    return (isa<Function>(Holder) ? Kept.Functions : Kept.Variables) &&
           Holder.hasExternalLinkage() && !Holder.hasSection() && !Holder.hasComdat() &&
           is_contained(referencesOf(Holder), &Declared);
  });
}

bool UndefinedSymbols::mayReferTo(Function &Caller, Function &Target) {
  if (Target.isDeclaration() && isNeededAnyway(Target))
    return true;
  // This is a copy, since the next look-up may move the map's entries.
  Symbols OfTarget = neededBy(Target);
  return all_of(OfTarget, [&](GlobalValue *Symbol) {
    return neededBy(Caller).contains(Symbol);
  });
}
