#pragma once

#include "llvm-c/Types.h"

// The place in the user's source that stands for an instruction. Null if it
// has no debug location.
extern "C" LLVMMetadataRef flowodds_user_location(LLVMValueRef Inst);
