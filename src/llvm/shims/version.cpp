// Which LLVM wrote a bitcode file. See files/version.rs.

#include "llvm/Bitcode/BitcodeReader.h"

using namespace llvm;

// Copies as much of the producer's name as fits, and returns that length.
extern "C" size_t flowodds_bitcode_producer(const char *Bitcode, size_t Length,
                                            char *Name, size_t Capacity) {
  std::optional<std::string> Producer = expectedToStdOptional(
      getBitcodeProducerString({StringRef(Bitcode, Length), ""}));
  return Producer ? Producer->copy(Name, Capacity) : 0;
}
