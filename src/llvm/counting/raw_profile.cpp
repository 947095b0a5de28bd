// Lays a profile out as compiler-rt would write it. Fields are placed by LLVM's
// own structs, and those that some versions add stay zero.

#include "raw_profile.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/Endian.h"
#include "llvm/Support/LEB128.h"

#include <deque>

using namespace llvm;
using namespace RawProfile;
using Header = RawInstrProf::Header;
using Data = RawInstrProf::ProfileData<uint64_t>;

namespace {

struct Bytes : std::string {
  // Adds zeros up to a multiple of 8, and returns where they start.
  uint64_t grow(uint64_t By) {
    uint64_t Start = size();
    resize(alignTo(Start + By, 8));
    return Start;
  }

  template <typename Number> void set(uint64_t Offset, Number Value) {
    support::endian::write<Number, endianness::little>(data() + Offset, Value);
  }
};

void addValueSites(Bytes &File, Record &Function) {
  uint32_t Kinds = count_if(Function.Sites, [](uint16_t Sites) { return Sites > 0; });
  if (Kinds == 0)
    return;
  uint64_t Start = File.grow(8);
  for (uint32_t Kind = 0; Kind <= IPVK_Last; ++Kind) {
    uint32_t Sites = Function.Sites[Kind];
    if (Sites == 0)
      continue;
    uint64_t Heading = File.grow(8 + Sites);
    File.set<uint32_t>(Heading, Kind);
    File.set<uint32_t>(Heading + 4, Sites);
    if (Kind == IPVK_IndirectCallTarget) {
      File.replace(Heading + 8, Sites, Sites, char(TargetsPerCall));
      Function.FirstTargets = File.grow(16 * TargetsPerCall * Sites);
    } else if (Kind == IPVK_MemOPSize) {
      File.replace(Heading + 8, Sites, Sites, char(std::size(Sizes)));
      Function.FirstSizes = File.grow(16 * std::size(Sizes) * Sites);
      for (uint64_t Pair = 0; Pair < std::size(Sizes) * Sites; ++Pair)
        File.set(Function.FirstSizes + 16 * Pair, Sizes[Pair % std::size(Sizes)]);
    }
  }
  File.set<uint32_t>(Start, File.size() - Start);
  File.set<uint32_t>(Start + 4, Kinds);
}

std::string joinedNames(ArrayRef<Record *> Records) {
  std::vector<StringRef> Names;
  for (const Record *Function : Records)
    Names.push_back(Function->Name);
  std::string Joined = join(Names, getInstrProfNameSeparator()), Section;
  raw_string_ostream Stream(Section);
  encodeULEB128(Joined.size(), Stream);
  // A compressed size of zero says that they are not compressed.
  encodeULEB128(0, Stream);
  Stream << Joined;
  return Stream.str();
}

} // namespace

std::string RawProfile::layOut(ArrayRef<Record *> Functions, uint64_t Id, uint64_t Version) {
  std::vector<Record *> Sorted(Functions), Records;
  stable_sort(Sorted, [](Record *A, Record *B) { return A->CopiesFrom < B->CopiesFrom; });
  std::deque<Record> Marks;
  auto AddMark = [&](std::string Name) {
    Marks.emplace_back().Name = std::move(Name);
    Records.push_back(&Marks.back());
  };
  AddMark(AsGivenMark);
  AddMark(ModuleMark + utohexstr(Id, /*LowerCase=*/true));
  for (Record *Function : Sorted) {
    if (Function->CopiesFrom != Records.back()->CopiesFrom)
      AddMark(CopiesMark + *Function->CopiesFrom);
    Records.push_back(Function);
  }

  Bytes File;
  File.grow(TagOffset + 16);
  uint64_t FirstData = File.grow(Records.size() * sizeof(Data)), FirstCounter = File.size();
  for (auto [Number, Function] : enumerate(Records)) {
    Function->FirstCounter = File.grow(8 * Function->Counters);
    uint64_t Before = Number * sizeof(Data), At = FirstData + Before;
    uint64_t NameHash = IndexedInstrProf::ComputeHash(Function->Name);
    File.set(At + offsetof(Data, NameRef), NameHash);
    File.set(At + offsetof(Data, FuncHash), Function->Hash);
    File.set<uint64_t>(At + offsetof(Data, CounterPtr),
                       Function->FirstCounter - FirstCounter - Before);
    // The hash stands for the address, as it does where targets are counted.
    File.set(At + offsetof(Data, FunctionPointer), NameHash);
    File.set(At + offsetof(Data, NumCounters), Function->Counters);
    for (auto [Kind, Sites] : enumerate(Function->Sites))
      File.set<uint16_t>(At + offsetof(Data, NumValueSites) + 2 * Kind, Sites);
  }
  uint64_t Counters = (File.size() - FirstCounter) / 8;
  std::string Names = joinedNames(Records);
  File.replace(File.grow(Names.size()), Names.size(), Names);
  for (Record *Function : Records)
    addValueSites(File, *Function);

  std::pair<uint64_t, uint64_t> Fields[] = {
      {offsetof(Header, Magic), RawInstrProf::getMagic<uint64_t>()},
      {offsetof(Header, Version), Version},
      {offsetof(Header, BinaryIdsSize), 24},
      {offsetof(Header, NumData), Records.size()},
      {offsetof(Header, NumCounters), Counters},
      {offsetof(Header, NamesSize), Names.size()},
      {offsetof(Header, ValueKindLast), IPVK_Last},
      {sizeof(Header), 16},
      {TagOffset, Id},
      {TagOffset + 8, File.size()}};
  for (auto [Offset, Value] : Fields)
    File.set(Offset, Value);
  return std::move(File);
}
