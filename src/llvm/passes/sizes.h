#pragma once

#include "llvm/Passes/PassBuilder.h"

// Adds the pass that has LLVM specialise hot calls for the sizes that were
// noted on them, and takes the notes away.
void addSizePass(llvm::ModulePassManager &, llvm::PassBuilder &, llvm::OptimizationLevel);
