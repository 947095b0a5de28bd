// Which LLVM wrote a bitcode file. See files/version.rs.

#include "text.h"
#include "llvm/Bitcode/BitcodeReader.h"

using namespace llvm;

extern "C" void flowodds_bitcode_producer(Text Bitcode, Strings *Out) {
  auto Producer =
      expectedToOptional(getBitcodeProducerString({Bitcode, ""}));
  report(Out, Producer.value_or(""));
}
