// How strings and lists pass between Rust and the shims. Mirrored in llvm/strings.rs.

#pragma once

#include "llvm/ADT/StringRef.h"

struct Text {
  const char *Start;
  size_t Length;
  Text(llvm::StringRef From = "") : Start(From.data()), Length(From.size()) {}
  operator llvm::StringRef() const { return {Start, Length}; }
};

// The start of a list that Rust owns. Rust copies what it needs of each item.
template <typename Item> struct List {
  void (*Push)(List *, const Item &);
  void add(const Item &New) { Push(this, New); }
};

using Strings = List<Text>;

inline void report(Strings *Out, llvm::StringRef String) { Out->add(String); }
