#pragma once

#include "llvm/IR/IRBuilder.h"

// The largest that the module's target has, or 0 if it has no runtime.
uint64_t pageSize(const llvm::Module &M);

// Counts a call of the function at the address `Target`, which is an integer.
void countTarget(llvm::IRBuilder<> &Builder, llvm::Value *Slots, llvm::Value *Target);

// Has a constructor map a file that starts as `Profile` over `Counts`, and adds
// the runtime. `Name` takes the place of the first % in `Pattern`, and of the rest.
void mapOnLoading(llvm::GlobalVariable &Counts, llvm::StringRef Profile,
                  llvm::StringRef Pattern, llvm::StringRef Name);
