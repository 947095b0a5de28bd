// What the other shims need of counts.cpp.

#pragma once

#include "llvm/IR/Module.h"

// Whether the module's summary is of a model, and not of a profile.
bool hasOwnSummary(const llvm::Module &);

// Removes the summary, whoever's it is.
void dropSummary(llvm::Module &);

// Removes a model's summary, and the call targets that came with it.
void withdrawOwnSummary(llvm::Module &);

// A linker refuses modules whose summaries differ, and would read our entry
// counts against a real one. So both are set aside before a link.
void setCountsAside(llvm::Module &);
bool takeCountsUp(llvm::Module &);

// The entry count that we gave a function, or zero.
uint64_t notedCount(const llvm::Function &);

// Inlining a call takes its count from the callee's, and ours are too rough for
// that: a function that is still hot could be left with none.
void keepWarm(llvm::Function &);

extern "C" void flowodds_apply_entry_counts(LLVMModuleRef);
