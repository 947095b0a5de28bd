#include "options.h"

#include <mutex>

using namespace llvm;

bool isAnyOptionGiven(std::initializer_list<StringRef> Names) {
  return any_of(Names, [](StringRef Name) {
    cl::Option *Option = cl::getRegisteredOptions().lookup(Name);
    return Option && Option->getNumOccurrences() > 0;
  });
}

cl::opt<bool> *freeSwitch(StringRef Name) {
  cl::Option *Option = cl::getRegisteredOptions().lookup(Name);
  return isAnyOptionGiven({Name}) ? nullptr : static_cast<cl::opt<bool> *>(Option);
}

extern "C" void flowodds_use_ext_tsp() {
  // rustc compiles its units on several threads.
  static std::once_flag Once;
  std::call_once(Once, [] {
    if (cl::opt<bool> *Layout = freeSwitch("enable-ext-tsp-block-placement"))
      Layout->setValue(true);
  });
}
