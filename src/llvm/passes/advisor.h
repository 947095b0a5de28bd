// What pipeline.cpp needs of advisor.cpp.

#pragma once

#include "llvm/IR/PassManager.h"

// Makes ours the advisor of each inliner in the pipeline.
void registerAdvisor(llvm::ModuleAnalysisManager &);
