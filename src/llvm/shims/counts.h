// What plugin.cpp needs of counts.cpp.

#pragma once

#include "llvm-c/Types.h"

// Removes our summary, if the module has it, and what was said of calls.
void withdrawInliningHints(LLVMModuleRef);

extern "C" void flowodds_apply_entry_counts(LLVMModuleRef);
