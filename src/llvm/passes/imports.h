// What the pipeline needs of imports.cpp.

#pragma once

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"

// For each caller, the GUIDs of the functions that ThinLTO is to import for it.
using Imports = llvm::MapVector<llvm::Function *, llvm::DenseSet<uint64_t>>;

// The choice reads the counts, and the request takes their place. So they are
// set aside between the two.
Imports chooseImports(llvm::Module &, llvm::ModuleAnalysisManager &);
void requestImports(const Imports &);
