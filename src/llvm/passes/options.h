// LLVM's own options, which hold for the whole process.

#pragma once

#include "llvm/Support/CommandLine.h"

bool isAnyOptionGiven(std::initializer_list<llvm::StringRef> Names);

// Null if this LLVM has no such switch, or the user has set it.
llvm::cl::opt<bool> *freeSwitch(llvm::StringRef Name);
