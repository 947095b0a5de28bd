// What the other shims need of promotion.cpp.

#pragma once

#include "safety.h"
#include "llvm/IR/InstrTypes.h"
#include "llvm/Passes/PassBuilder.h"

// The inliner of promoted calls goes by this name. LLVM's own inliner of the
// name never asks a plugin for advice.
inline constexpr auto PromotedCallInliner = llvm::InlinePass::SampleProfileInliner;

// Adds the pass that has LLVM call the noted targets directly.
void addPromotionPass(llvm::ModulePassManager &, llvm::PassBuilder &,
                      llvm::OptimizationLevel, bool MayInline, KeptDefinitions);

// Whether the call has noted targets, or has been made from one that has.
bool hasNotedTargets(const llvm::CallBase &);

// Turns the noted targets into value profiles, for a pipeline that is not ours.
void writeValueProfiles(llvm::Module &);
