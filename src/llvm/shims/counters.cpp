// The records of LLVM's files of counters, .profraw and .profdata, in memory.
// See pgo/records.rs.

#include "../counting/counters.h"
#include "../counting/raw_profile.h"
#include "llvm/ProfileData/InstrProfReader.h"
#include "llvm/ProfileData/InstrProfWriter.h"
#include "llvm/Support/Endian.h"
#include "llvm/Support/MemoryBuffer.h"
#include "text.h"

#include <map>
#include <mutex>

using namespace llvm;

struct Records {
  BumpPtrAllocator Names;
  std::vector<NamedInstrProfRecord> All;
  // How many counters the function of each name and hash has.
  std::map<std::pair<StringRef, uint64_t>, size_t> Lengths;
  InstrProfKind Kind = InstrProfKind::Unknown;
};

// These two are mirrored in pgo/records.rs.
struct RecordSummary {
  Text Name;
  uint64_t Hash, Greatest;
  double Total;
};

struct RecordChoice {
  size_t Position;
  Text NewName;
  uint64_t Divisor;
};

// The reader takes each target for an address, and drops those that are not of
// its own module. Ours are hashes of names already, so each stands for itself.
static void keepTargets(InstrProfSymtab &Symbols, StringRef File) {
  for (size_t Offset = 0; Offset + 8 <= File.size(); Offset += 8)
    if (uint64_t Word = support::endian::read64le(File.data() + Offset); Word >> 40)
      Symbols.mapAddress(Word, Word);
  // Only a new name has the table sorted again.
  consumeError(Symbols.addFuncName("flowodds: unsorted"));
}

// Returns why the file cannot be added, or nothing if it was.
static std::string add(Records &Sum, StringRef File, List<RecordSummary> *Out) {
  std::string Reason;
  auto Failed = [&](Error Problem) {
    if (Problem)
      Reason = "LLVM cannot read it: " + toString(std::move(Problem));
    return !Reason.empty();
  };
  // A copy, since the readers need it aligned.
  auto Opened = InstrProfReader::create(MemoryBuffer::getMemBufferCopy(File));
  if (Failed(Opened.takeError()))
    return Reason;
  InstrProfReader &Reader = **Opened;
  if (Reader.hasSingleByteCoverage() || Reader.functionEntryOnly())
    return "it records only whether code ran, and not how often";
  if (!Reader.isIRLevelProfile())
    return "it counts regions of source, as -fprofile-instr-generate and "
           "-Cinstrument-coverage do, and not branches of IR";
  InstrProfWriter Kinds;
  if (Failed(Kinds.mergeProfileKind(Sum.Kind)) ||
      Failed(Kinds.mergeProfileKind(Reader.getProfileKind())))
    return Reason;
  Sum.Kind = Kinds.getProfileKind();
  bool IsRaw = File.starts_with("\x81rforpl\xff");
  for (NamedInstrProfRecord &Record : Reader) {
    if (IsRaw && Record.Name.starts_with(RawProfile::ModuleMark))
      keepTargets(Reader.getSymtab(), File);
    RecordSummary Summary{Record.Name, Record.Hash, 0, 0};
    for (uint64_t Count : Record.Counts) {
      Summary.Greatest = std::max(Summary.Greatest, Count);
      Summary.Total += Count;
    }
    Out->add(Summary);
    Record.Name = Record.Name.copy(Sum.Names);
    size_t Length = Record.Counts.size();
    if (Sum.Lengths.try_emplace({Record.Name, Record.Hash}, Length).first->second != Length)
      return "it has another number of counters for '" + Record.Name.str() +
             "' than was read before";
    Sum.All.push_back(std::move(Record));
  }
  Failed(Reader.getError());
  return Reason;
}

extern "C" Records *flowodds_new_records() { return new Records; }

extern "C" void flowodds_dispose_records(Records *Sum) { delete Sum; }

extern "C" void flowodds_add_records(Records *Sum, Text File, List<RecordSummary> *Added,
                                     Strings *Problem) {
  report(Problem, add(*Sum, File, Added));
}

// Reports a .profdata of the chosen records, with one named `Mark` if that is
// not empty. Those of one name and hash add up.
extern "C" void flowodds_write_records(const Records *Sum, const RecordChoice *Chosen,
                                       size_t Count, Text Mark, Strings *Out) {
  InstrProfWriter Writer;
  consumeError(Writer.mergeProfileKind(Sum->Kind));
  // Runs may differ in their values alone, and the counters still add up.
  auto Ignore = [](Error Problem) { consumeError(std::move(Problem)); };
  for (const RecordChoice &Choice : ArrayRef(Chosen, Count)) {
    NamedInstrProfRecord Record = Sum->All[Choice.Position];
    if (Choice.NewName.Length)
      Record.Name = Choice.NewName;
    if (Choice.Divisor > 1)
      Record.scale(1, Choice.Divisor, [](instrprof_error) {});
    Writer.addRecord(std::move(Record), Ignore);
  }
  if (Mark.Length)
    Writer.addRecord({StringRef(Mark), /*Hash=*/0, {1}}, Ignore);
  // LLVM serialises values through a global variable.
  static std::mutex OneWriter;
  std::lock_guard Turn(OneWriter);
  if (std::unique_ptr<MemoryBuffer> File = Writer.writeBuffer())
    report(Out, File->getBuffer());
}

extern "C" uint64_t flowodds_module_id(Text File) { return moduleId(File); }
