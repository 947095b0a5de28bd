// How strings pass between Rust and the shims. Mirrored in llvm/strings.rs.

#pragma once

#include "llvm/ADT/StringRef.h"

struct Text {
  const char *Start;
  size_t Length;
  operator llvm::StringRef() const { return {Start, Length}; }
};

// The start of a list of strings that Rust owns.
struct Strings {
  void (*Push)(Strings *, const char *, size_t);
};

inline void report(Strings *Out, llvm::StringRef String) {
  Out->Push(Out, String.data(), String.size());
}
