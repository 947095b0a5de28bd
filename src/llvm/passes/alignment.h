// What pipeline.cpp needs of alignment.cpp.

#pragma once

#include "llvm/IR/PassManager.h"

// Aligns the loops of the functions that were marked for it, and removes the marks.
void alignLoops(llvm::Module &, llvm::ModuleAnalysisManager &);
