// LLVM's files of counters, .profraw and .profdata, in memory.
// See profile/counters.rs.

#include "llvm/ProfileData/InstrProfReader.h"
#include "llvm/ProfileData/InstrProfWriter.h"
#include "llvm/Support/MemoryBuffer.h"

using namespace llvm;

// Mirrored by `Text` and `Sink` in profile/shims.rs.
struct Text {
  const char *Start;
  size_t Length;
};
using Sink = void (*)(void *, const char *, size_t);

// Mirrored by `Merged` in profile/shims.rs.
enum class Merged : int { Done, Unreadable, FrontEnd, CoverageOnly };

// A copy, since the readers need it aligned.
static Expected<std::unique_ptr<InstrProfReader>> open(Text File) {
  return InstrProfReader::create(
      MemoryBuffer::getMemBufferCopy(StringRef(File.Start, File.Length)));
}

static Merged add(InstrProfWriter &Writer, Text File, std::string &Reason) {
  auto Failed = [&](Error Problem) {
    if (Problem)
      Reason = toString(std::move(Problem));
    return !Reason.empty();
  };
  auto Opened = open(File);
  if (Failed(Opened.takeError()))
    return Merged::Unreadable;
  InstrProfReader &Reader = **Opened;
  if (Reader.hasSingleByteCoverage() || Reader.functionEntryOnly())
    return Merged::CoverageOnly;
  if (!Reader.isIRLevelProfile())
    return Merged::FrontEnd;
  if (Failed(Writer.mergeProfileKind(Reader.getProfileKind())))
    return Merged::Unreadable;
  for (NamedInstrProfRecord &Record : Reader) {
    // Values are of no use here, and may be the only thing two runs differ in.
    Record.clearValueData();
    Writer.addRecord(std::move(Record),
                     [&](Error Problem) { Failed(std::move(Problem)); });
  }
  return Failed(Reader.getError()) ? Merged::Unreadable : Merged::Done;
}

// Reports the sum of the files as a .profdata, with a record named `Mark` if
// that is not empty. On failure it reports the reason, and sets `Culprit`.
extern "C" Merged flowodds_merge_counters(const Text *Files, size_t Count,
                                          Text Mark, size_t *Culprit,
                                          void *Context, Sink Report) {
  InstrProfWriter Writer;
  for (*Culprit = 0; *Culprit < Count; ++*Culprit) {
    std::string Reason;
    Merged Outcome = add(Writer, Files[*Culprit], Reason);
    if (Outcome != Merged::Done) {
      Report(Context, Reason.data(), Reason.size());
      return Outcome;
    }
  }
  if (Mark.Length)
    Writer.addRecord({StringRef(Mark.Start, Mark.Length), /*Hash=*/0, {1}},
                     [](Error Problem) { consumeError(std::move(Problem)); });
  std::unique_ptr<MemoryBuffer> Sum = Writer.writeBuffer();
  if (!Sum) {
    *Culprit = 0;
    return Merged::Unreadable;
  }
  Report(Context, Sum->getBufferStart(), Sum->getBufferSize());
  return Merged::Done;
}

// Reports the name of each function in a file, or of each that ran.
extern "C" void flowodds_counted_functions(Text File, bool OnlyThoseThatRan,
                                           void *Context, Sink Report) {
  auto Opened = open(File);
  if (!Opened)
    return consumeError(Opened.takeError());
  for (const NamedInstrProfRecord &Record : **Opened)
    if (!OnlyThoseThatRan ||
        any_of(Record.Counts, [](uint64_t Count) { return Count > 0; }))
      Report(Context, Record.Name.data(), Record.Name.size());
}
