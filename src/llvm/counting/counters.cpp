// Gives a module counters that live in a file. LLVM's pass chooses their places,
// and this lowers them in its own way:
//
// - Each module maps its raw profile when it is loaded, so no count waits for
//   the process to end, and nothing has to be linked with it.
// - Each increment is atomic, since all threads and processes share the file.
// - A call knows its target by a number that stands before the target's code.
//   An address would differ between processes.

#include "counters.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/xxhash.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"
#include "raw_profile.h"
#include "runtime.h"

using namespace llvm;

namespace {

constexpr const char *CountsSymbol = "flowodds.counts";
constexpr const char *VersionSymbol = "__llvm_profile_raw_version";
constexpr size_t MaxStemLength = 64;

// What LLVM's pass has put into one function.
struct Instrumented {
  RawProfile::Record Record;
  std::vector<InstrProfIncrementInst *> Increments;
  std::vector<InstrProfValueProfileInst *> ValueSites;
};

// Inline functions of one name are the same function only if their files are.
std::string sourceOfCopies(const Function &F) {
  DISubprogram *Source = F.getSubprogram();
  DIFile *File = Source ? Source->getFile() : nullptr;
  return File && File->getChecksum() ? File->getChecksum()->Value.str() : "";
}

Instrumented collect(Function &F) {
  Instrumented Found;
  for (Instruction &Inst : instructions(F))
    if (auto *Increment = dyn_cast<InstrProfIncrementInst>(&Inst)) {
      Found.Increments.push_back(Increment);
    } else if (auto *Site = dyn_cast<InstrProfValueProfileInst>(&Inst)) {
      Found.ValueSites.push_back(Site);
      ++Found.Record.Sites[Site->getValueKind()->getZExtValue()];
    }
  if (Found.Increments.empty())
    return Found;
  InstrProfIncrementInst *First = Found.Increments.front();
  Found.Record.Name = getIRPGOFuncName(F);
  Found.Record.Hash = First->getHash()->getZExtValue();
  Found.Record.Counters = First->getNumCounters()->getZExtValue();
  if (!F.hasLocalLinkage() && !F.hasExternalLinkage())
    Found.Record.CopiesFrom = sourceOfCopies(F);
  return Found;
}

// Unlike a table of addresses, this keeps no dead function alive.
void identifyAsTarget(Function &F, StringRef Name) {
  bool MayBeTarget = !F.hasLocalLinkage() || F.hasAddressTaken();
  // The prefix moves the entry by its size, which keeps an alignment up to that.
  if (!MayBeTarget || F.hasPrefixData() || F.getAlign().valueOrOne() > 16)
    return;
  uint64_t Prefix[] = {0, IndexedInstrProf::ComputeHash(Name)};
  F.setPrefixData(ConstantDataArray::get(F.getContext(), Prefix));
}

void eraseWithName(Instruction *Intrinsic) {
  auto *Name = cast<GlobalVariable>(Intrinsic->getOperand(0)->stripPointerCasts());
  Intrinsic->eraseFromParent();
  Name->removeDeadConstantUsers();
  if (Name->use_empty())
    Name->eraseFromParent();
}

// `Pairs` are those of RawProfile::Sizes, which starts with the sizes from 0 to 8.
void countSize(IRBuilder<> &Builder, Value *Pairs, Value *Size) {
  constexpr uint64_t Small = 8, Last = std::size(RawProfile::Sizes) - 1;
  // The program may never use a size that is not initialised.
  Size = Builder.CreateFreeze(Size);
  Value *Pair = Builder.CreateSelect(Builder.CreateICmpULE(Size, Builder.getInt64(Small)), Size,
                                     Builder.getInt64(Last));
  for (uint64_t Known = Small + 1; Known < Last; ++Known)
    Pair = Builder.CreateSelect(
        Builder.CreateICmpEQ(Size, Builder.getInt64(RawProfile::Sizes[Known])),
        Builder.getInt64(Known), Pair);
  Value *Counter = Builder.CreateGEP(ArrayType::get(Builder.getInt64Ty(), 2), Pairs,
                                     {Pair, Builder.getInt64(1)});
  Builder.CreateAtomicRMW(AtomicRMWInst::Add, Counter, Builder.getInt64(1), Align(8),
                          AtomicOrdering::Monotonic);
}

void lower(const Instrumented &Found, GlobalVariable *Counts) {
  auto At = [&](IRBuilder<> &Builder, uint64_t Offset) {
    return Builder.CreateConstInBoundsGEP1_64(Builder.getInt8Ty(), Counts, Offset);
  };
  for (InstrProfIncrementInst *Increment : Found.Increments) {
    IRBuilder<> Builder(Increment);
    uint64_t Offset = Found.Record.counterOffset(Increment->getIndex()->getZExtValue());
    Builder.CreateAtomicRMW(AtomicRMWInst::Add, At(Builder, Offset), Increment->getStep(),
                            Align(8), AtomicOrdering::Monotonic);
    eraseWithName(Increment);
  }
  for (InstrProfValueProfileInst *Site : Found.ValueSites) {
    IRBuilder<> Builder(Site);
    uint64_t Kind = Site->getValueKind()->getZExtValue(), Call = Site->getIndex()->getZExtValue();
    if (Kind == IPVK_IndirectCallTarget)
      countTarget(Builder, At(Builder, Found.Record.targetsOffset(Call)), Site->getTargetValue());
    else if (Kind == IPVK_MemOPSize)
      countSize(Builder, At(Builder, Found.Record.sizesOffset(Call)), Site->getTargetValue());
    eraseWithName(Site);
  }
}

} // namespace

bool canCount(const Module &M) { return pageSize(M) != 0; }

bool hasCounters(const Module &M) {
  return M.getNamedGlobal(CountsSymbol) || M.getNamedGlobal(VersionSymbol);
}

uint64_t moduleId(StringRef File) { return xxh3_64bits(File); }

std::string recordingName(const Module &M, uint64_t Id) {
  std::string Stem = sys::path::stem(M.getSourceFileName()).take_front(MaxStemLength).str();
  for (char &Letter : Stem)
    if (!isAlnum(Letter))
      Letter = '_';
  return Stem + "-" + utohexstr(Id, /*LowerCase=*/true);
}

void addCounters(Module &M, ModuleAnalysisManager &Analyses, uint64_t Id, StringRef Folder) {
  Analyses.invalidate(M, PreservedAnalyses::none());
  PGOInstrumentationGen().run(M, Analyses);
  GlobalVariable *Flags = M.getNamedGlobal(VersionSymbol);
  uint64_t Version = cast<ConstantInt>(Flags->getInitializer())->getZExtValue();
  Flags->eraseFromParent();

  std::vector<Instrumented> Functions;
  for (Function &F : M)
    if (Instrumented Found = collect(F); !Found.Increments.empty()) {
      identifyAsTarget(F, Found.Record.Name);
      Functions.push_back(std::move(Found));
    }
  std::vector<RawProfile::Record *> Records;
  for (Instrumented &Found : Functions)
    Records.push_back(&Found.Record);
  std::string Profile = RawProfile::layOut(Records, Id, Version);

  // Until the file is mapped over it, and where that fails, this takes the counts.
  auto *Pages =
      ArrayType::get(Type::getInt8Ty(M.getContext()), alignTo(Profile.size(), pageSize(M)));
  auto *Counts = new GlobalVariable(M, Pages, /*isConstant=*/false, GlobalValue::InternalLinkage,
                                    Constant::getNullValue(Pages), CountsSymbol);
  Counts->setAlignment(Align(pageSize(M)));
  GlobalValue::SanitizerMetadata Unguarded;
  Unguarded.NoAddress = Unguarded.NoHWAddress = true;
  Counts->setSanitizerMetadata(Unguarded);
  for (const Instrumented &Found : Functions)
    lower(Found, Counts);
  mapOnLoading(*Counts, Profile, (Folder + "/%m.profraw").str(),
               recordingName(M, Id) + ".profraw");
  Analyses.invalidate(M, PreservedAnalyses::none());
}
