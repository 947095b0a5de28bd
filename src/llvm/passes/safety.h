// What must hold before we ask LLVM for more than it would do by itself.

#pragma once

#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/PassManager.h"

// Whether rustc made the module, or a part of it.
bool isFromRustc(const llvm::Module &);

// Whether its body is only for inlining, and no file need have a definition.
bool isC99Inline(const llvm::Function &);

// Whether a call that LLVM would leave may be inlined. `IsRecursive` says that
// the caller may have many frames on the stack at once.
bool mayInline(const llvm::CallBase &, bool IsRecursive);

// Whether the program may only build if the call is inlined. A C99 inline
// function may have no definition elsewhere, and an inline function may hand a
// constant argument to assembly or to an assertion that is checked by a linker.
bool mayNeedInlining(const llvm::CallBase &);

// Whether an indirect call does the same if it calls the target directly, and
// LLVM then inlines that.
bool mayPromote(const llvm::CallBase &, const llvm::Function &Target);

// Which exported definitions share a section, so that a linker cannot drop one
// of them by itself.
struct KeptDefinitions {
  bool Functions = false, Variables = false;
};

// The symbols that a function needs from other files, itself or through the
// functions and data that it refers to.
class UndefinedSymbols {
public:
  UndefinedSymbols(llvm::FunctionAnalysisManager &Analyses, KeptDefinitions Kept)
      : Analyses(Analyses), Kept(Kept) {}

  // A linker may drop the target as unused, and with it references to symbols
  // that nothing defines. This says that the caller needs all of those anyway,
  // or that the file needs a target which it only declares.
  bool mayReferTo(llvm::Function &Caller, llvm::Function &Target);

private:
  using Symbols = llvm::DenseSet<llvm::GlobalValue *>;

  llvm::FunctionAnalysisManager &Analyses;
  KeptDefinitions Kept;
  llvm::DenseMap<llvm::GlobalValue *, llvm::SmallVector<llvm::GlobalValue *>>
      References;
  llvm::DenseMap<llvm::Function *, Symbols> Needed;

  llvm::ArrayRef<llvm::GlobalValue *> referencesOf(llvm::GlobalValue &);
  bool isNeededAnyway(llvm::Function &Declared);
  const Symbols &neededBy(llvm::Function &);
};
