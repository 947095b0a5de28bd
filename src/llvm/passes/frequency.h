// What the other shims need of frequency.cpp.

#pragma once

#include "llvm/IR/Function.h"
#include "llvm/IR/PassManager.h"

// How often a function is thought to be called. A function without a figure is
// left to LLVM. A declaration has one if it is hot in its library.
std::optional<double> notedFrequency(const llvm::Function &);
void withdrawFrequencies(llvm::Module &);

// How often a block runs in one call of its function.
double visits(llvm::BasicBlock &, llvm::FunctionAnalysisManager &);

// Whether the block is no rare part of its function. Where counts are lacking,
// what a library says of such code is taken to matter.
bool isUsual(llvm::BasicBlock &, llvm::FunctionAnalysisManager &);

// Whether the block is hot by a model's counts.
bool isHot(llvm::BasicBlock &, llvm::FunctionAnalysisManager &);
