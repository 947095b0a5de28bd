// Links modules, and gives their symbols internal linkage for a while.
// See link.rs and internalize.rs.

#include "../compat/ir.h"
#include "text.h"
#include "llvm-c/Core.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/IR/DiagnosticHandler.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ValueHandle.h"
#include "llvm/Linker/Linker.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace {

// LLVM's own handler would end the process at an error.
void reportError(LLVMDiagnosticInfoRef Info, void *Errors) {
  char *Message = LLVMGetDiagInfoDescription(Info);
  if (LLVMGetDiagInfoSeverity(Info) == LLVMDSError)
    report(static_cast<Strings *>(Errors), Message);
  LLVMDisposeMessage(Message);
}

// All that making a symbol internal changes.
struct SavedLinkage {
  WeakVH Symbol;
  GlobalValue::LinkageTypes Linkage;
  GlobalValue::VisibilityTypes Visibility;
  GlobalValue::DLLStorageClassTypes Storage;
  bool IsDSOLocal;
};

using SavedLinkages = std::vector<SavedLinkage>;

} // namespace

// Vendors may differ, as clang's and rustc's do. What a module leaves unsaid
// fits anything.
extern "C" bool flowodds_targets_agree(LLVMModuleRef First,
                                       LLVMModuleRef Second) {
  const Module &A = *unwrap(First), &B = *unwrap(Second);
  Triple OfA(A.getTargetTriple()), OfB(B.getTargetTriple());
  bool TriplesAgree =
      OfA.str().empty() || OfB.str().empty() ||
      (OfA.getArch() == OfB.getArch() &&
       (OfA.getOS() == OfB.getOS() || (OfA.isMacOSX() && OfB.isMacOSX())));
  return TriplesAgree &&
         (A.getDataLayoutStr().empty() || B.getDataLayoutStr().empty() ||
          A.getDataLayout() == B.getDataLayout());
}

// Uses up all the sources. Returns how many were linked before one failed.
extern "C" size_t flowodds_link(LLVMModuleRef Destination,
                                const LLVMModuleRef *Sources, size_t Count,
                                Strings *Errors) {
  LLVMContext &Context = unwrap(Destination)->getContext();
  std::unique_ptr<DiagnosticHandler> Previous = Context.getDiagnosticHandler();
  Context.setDiagnosticHandler(std::make_unique<DiagnosticHandler>());
  LLVMContextSetDiagnosticHandler(wrap(&Context), reportError, Errors);
  Linker Joiner(*unwrap(Destination));
  size_t Linked = 0;
  for (size_t Position = 0; Position < Count; ++Position) {
    std::unique_ptr<Module> Source(unwrap(Sources[Position]));
    if (Linked == Position && !Joiner.linkInModule(std::move(Source)))
      ++Linked;
  }
  Context.setDiagnosticHandler(std::move(Previous));
  return Linked;
}

// LLVM's own internalize pass cannot be undone, since it also drops comdats.
extern "C" void *flowodds_internalize(LLVMModuleRef Ref, const Text *Exported,
                                      size_t Count) {
  Module &M = *unwrap(Ref);
  StringSet<> Kept;
  for (StringRef Name : ArrayRef(Exported, Count))
    Kept.insert(Name);
  SmallVector<GlobalValue *> Used;
  collectUsedGlobalVariables(M, Used, /*CompilerUsed=*/false);
  for (GlobalValue *Symbol : Used)
    Kept.insert(Symbol->getName());

  std::string Assembly = compat::assemblyOf(M);
  auto *Saved = new SavedLinkages;
  for (GlobalValue &Symbol : M.global_values()) {
    StringRef Name = Symbol.getName();
    if (Symbol.isDeclarationForLinker() || Symbol.hasLocalLinkage() ||
        Name.starts_with("llvm.") || Kept.contains(Name) ||
        StringRef(Assembly).contains(Name))
      continue;
    Saved->push_back({&Symbol, Symbol.getLinkage(), Symbol.getVisibility(),
                      Symbol.getDLLStorageClass(), Symbol.isDSOLocal()});
    Symbol.setLinkage(GlobalValue::InternalLinkage);
  }
  return Saved;
}

extern "C" void flowodds_restore_linkage(void *Handle) {
  std::unique_ptr<SavedLinkages> Saved(static_cast<SavedLinkages *>(Handle));
  for (SavedLinkage &Old : *Saved)
    if (auto *Symbol = cast_or_null<GlobalValue>(Old.Symbol)) {
      Symbol->setLinkage(Old.Linkage);
      Symbol->setVisibility(Old.Visibility);
      Symbol->setDLLStorageClass(Old.Storage);
      Symbol->setDSOLocal(Old.IsDSOLocal);
    }
}
