#pragma once

namespace llvm {
class PassBuilder;
}

// Whether counters are to take the place of estimates.
bool isCounting();

void registerRecording(llvm::PassBuilder &);
