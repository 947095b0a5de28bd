#pragma once

#include "llvm/IR/Module.h"

// LLVM can add and replace a module's flags, but not remove them.
inline void removeModuleFlags(llvm::Module &M,
                              llvm::ArrayRef<llvm::StringRef> Names) {
  llvm::NamedMDNode *Flags = M.getModuleFlagsMetadata();
  if (!Flags)
    return;
  llvm::SmallVector<llvm::MDNode *> All(Flags->operands());
  Flags->clearOperands();
  for (llvm::MDNode *Flag : All)
    if (llvm::none_of(Names, [&](llvm::StringRef Name) {
          return Flag->getOperand(1).equalsStr(Name);
        }))
      Flags->addOperand(Flag);
}
