#pragma once

#include "llvm/IR/Module.h"

// Puts the text of the files that hold the module's code into its metadata, so
// that its tests keep their names when the files change or are elsewhere.
void embedSources(llvm::Module &);

void dropEmbeddedSources(llvm::Module &);
