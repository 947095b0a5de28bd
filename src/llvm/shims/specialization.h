// What plugin.cpp needs of specialization.cpp.

#pragma once

#include "llvm/Passes/PassBuilder.h"

// Adds the pass that gives functions a copy for the likely value of an
// argument.
void addSpecializationPass(llvm::ModulePassManager &, llvm::PassBuilder &,
                           llvm::OptimizationLevel);
