// What the other shims need of counts.cpp.

#pragma once

#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/Module.h"
#include "llvm/ProfileData/InstrProf.h"

// Counts are scaled so that this one is just hot. All of our summaries are then
// equal, and a linker refuses modules whose summaries differ.
inline constexpr uint64_t HotCount = uint64_t(1) << 36;

// This attribute of a call lists a hash and a count for each likely target.
// Unlike a value profile, no pass rescales or drops it, and no linker acts on it.
inline constexpr char NotedTargets[] = "flowodds-targets";

// The values and counts that such an attribute lists.
llvm::SmallVector<InstrProfValueData> notedValues(const llvm::CallBase &, llvm::StringRef Name);

// Whether the module's summary is of a model, and not of a profile.
bool hasModelSummary(const llvm::Module &);

// Whether the module has only libraries' counts, which say nothing of the rest.
bool keepsGuessing(const llvm::Module &);

// Whether no counts tell which of the program's own code is hot.
bool mayGuess(const llvm::Module &);

// Removes the summary, whoever's it is.
void dropSummary(llvm::Module &);

// Removes a model's summary, and the call targets that came with it.
void withdrawModelSummary(llvm::Module &);

// Our summary cannot be linked with that of a real profile, so it waits in
// other metadata while the module may yet be linked.
void setSummaryAside(llvm::Module &);
bool takeSummaryUp(llvm::Module &);

// These move our entry counts too, which would be read against a real summary.
void setCountsAside(llvm::Module &);
bool takeCountsUp(llvm::Module &);

// The entry count that we gave a function, or zero.
uint64_t notedCount(const llvm::Function &);

// Inlining a call takes its count from the callee's, and ours are too rough for
// that: a function that is still hot could be left with none.
void keepWarm(llvm::Function &);

extern "C" void flowodds_apply_entry_counts(LLVMModuleRef);
