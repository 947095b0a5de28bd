#pragma once

#include "llvm/Passes/PassBuilder.h"

// Has the debug information that only flowodds asked for removed again, after
// the passes that have been registered so far. With `IsNeededByInliner` it stays
// until the inliner is done.
void registerWithdrawal(llvm::PassBuilder &, bool IsNeededByInliner);
