// What plugin.cpp needs of fast_path.cpp.

#pragma once

#include "llvm/Analysis/CGSCCPassManager.h"

// Adds the pass that copies the fast paths of callees to their frequent calls.
void addFastPathPass(llvm::CGSCCPassManager &);
