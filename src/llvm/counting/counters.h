#pragma once

#include "llvm/IR/PassManager.h"

// Whether a module is for a target that runtime.cpp knows.
bool canCount(const llvm::Module &M);

bool hasCounters(const llvm::Module &M);

// How a profile knows the module that is stored in a file with these bytes.
uint64_t moduleId(llvm::StringRef File);

// `<stem>-<id>`, which starts the names of a module's IR and of its counts.
std::string recordingName(const llvm::Module &M, uint64_t Id);

// Unless LLVM_PROFILE_FILE says otherwise, runs count into a file in `Folder`.
void addCounters(llvm::Module &M, llvm::ModuleAnalysisManager &Analyses,
                 uint64_t Id, llvm::StringRef Folder);
