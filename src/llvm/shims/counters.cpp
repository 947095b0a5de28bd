// LLVM's files of counters, .profraw and .profdata, in memory.
// See profile/counters.rs.

#include "text.h"
#include "llvm/ProfileData/InstrProfReader.h"
#include "llvm/ProfileData/InstrProfWriter.h"
#include "llvm/Support/MemoryBuffer.h"

using namespace llvm;

// A copy, since the readers need it aligned.
static Expected<std::unique_ptr<InstrProfReader>> open(Text File) {
  return InstrProfReader::create(MemoryBuffer::getMemBufferCopy(File));
}

// Returns why the file cannot be added, or nothing if it was.
static std::string add(InstrProfWriter &Writer, Text File) {
  std::string Reason;
  auto Failed = [&](Error Problem) {
    if (Problem)
      Reason = "LLVM cannot read it: " + toString(std::move(Problem));
    return !Reason.empty();
  };
  auto Opened = open(File);
  if (Failed(Opened.takeError()))
    return Reason;
  InstrProfReader &Reader = **Opened;
  if (Reader.hasSingleByteCoverage() || Reader.functionEntryOnly())
    return "it records only whether code ran, and not how often";
  if (!Reader.isIRLevelProfile())
    return "it counts regions of source, as -fprofile-instr-generate and "
           "-Cinstrument-coverage do, and not branches of IR";
  if (Failed(Writer.mergeProfileKind(Reader.getProfileKind())))
    return Reason;
  for (NamedInstrProfRecord &Record : Reader) {
    Writer.addRecord(std::move(Record), [&](Error Problem) {
      // Runs may differ in their values alone, and the counters still add up.
      auto [Code, Message] = InstrProfError::take(std::move(Problem));
      if (Code != instrprof_error::value_site_count_mismatch)
        Reason = "LLVM cannot read it: " +
                 make_error_code(Code).message();
    });
  }
  Failed(Reader.getError());
  return Reason;
}

// Reports the sum of the files as a .profdata, with a record named `Mark` if
// that is not empty. On failure it reports the reason, and sets `Culprit`.
extern "C" bool flowodds_merge_counters(const Text *Files, size_t Count,
                                        Text Mark, size_t *Culprit,
                                        Strings *Out) {
  InstrProfWriter Writer;
  for (*Culprit = 0; *Culprit < Count; ++*Culprit)
    if (std::string Reason = add(Writer, Files[*Culprit]); !Reason.empty()) {
      report(Out, Reason);
      return false;
    }
  if (Mark.Length)
    Writer.addRecord({StringRef(Mark), /*Hash=*/0, {1}},
                     [](Error Problem) { consumeError(std::move(Problem)); });
  std::unique_ptr<MemoryBuffer> Sum = Writer.writeBuffer();
  *Culprit = 0;
  report(Out, Sum ? Sum->getBuffer() : "LLVM cannot read it: ");
  return Sum != nullptr;
}

// Reports the name of each function in a file, or of each that ran.
extern "C" void flowodds_counted_functions(Text File, bool OnlyThoseThatRan,
                                           Strings *Out) {
  auto Opened = open(File);
  if (!Opened)
    return consumeError(Opened.takeError());
  for (const NamedInstrProfRecord &Record : **Opened)
    if (!OnlyThoseThatRan ||
        any_of(Record.Counts, [](uint64_t Count) { return Count > 0; }))
      report(Out, Record.Name);
}
