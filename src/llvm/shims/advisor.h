// What plugin.cpp needs of advisor.cpp.

#pragma once

#include "llvm/IR/PassManager.h"

// Makes ours the advisor of each inliner in the pipeline.
void registerAdvisor(llvm::ModuleAnalysisManager &);

// Whether a function with a guessed frequency has had calls inlined into it.
// This removes the mark that says so.
bool takeGrowthMark(llvm::Function &);
