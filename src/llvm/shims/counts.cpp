// Entry counts and the profile summary. See emit/counts.rs.

#include "counts.h"

#include "../compat/ir.h"
#include "module_flags.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/ProfileSummary.h"
#include "llvm/ProfileData/InstrProf.h"

using namespace llvm;

// As in provenance.rs.
static const char Mark[] = "flowodds";
static const char SummaryAside[] = "flowodds.summary";
static const char GuessingMark[] = "flowodds.guessing";

// Where a model lists cold code, a block is cold up to this count. That is about
// the half of one execution that a claim of 0% stands for.
static const uint64_t ColdCount = HotCount >> 15;

// The least part of its entry count that a function keeps through inlining.
static const uint64_t WarmDivisor = 16;

extern "C" bool flowodds_has_counts(LLVMModuleRef Ref) {
  Module &M = *unwrap(Ref);
  return M.getProfileSummary(/*IsCS=*/false) ||
         M.getProfileSummary(/*IsCS=*/true) ||
         any_of(M, [](Function &F) { return F.hasProfileData(); });
}

// LLVM takes what is hot from the first cut-off, and what is cold from the
// second. A summary of no functions cannot be a profile's.
extern "C" void flowodds_set_summary(LLVMModuleRef Ref, bool HasColdCode) {
  uint64_t Cold = HasColdCode ? ColdCount : 0;
  Module &M = *unwrap(Ref);
  ProfileSummary Summary(ProfileSummary::PSK_Instr,
                         {{990000, HotCount, 1}, {999999, Cold, 2}}, HotCount,
                         HotCount, HotCount, HotCount, /*NumCounts=*/2,
                         /*NumFunctions=*/0);
  M.setProfileSummary(Summary.getMD(M.getContext()), ProfileSummary::PSK_Instr);
}

SmallVector<InstrProfValueData> notedValues(const CallBase &Call, StringRef Name) {
  SmallVector<InstrProfValueData> Values;
  StringRef List = Call.getFnAttr(Name).getValueAsString();
  for (InstrProfValueData Next; !(List = List.ltrim()).consumeInteger(10, Next.Value) &&
                                !(List = List.ltrim()).consumeInteger(10, Next.Count);)
    Values.push_back(Next);
  return Values;
}

bool hasModelSummary(const Module &M) {
  Metadata *Node = M.getProfileSummary(/*IsCS=*/false);
  std::unique_ptr<ProfileSummary> Summary(Node ? ProfileSummary::getFromMD(Node)
                                               : nullptr);
  return Summary && Summary->getNumFunctions() == 0 &&
         Summary->getNumCounts() == 2;
}

extern "C" void flowodds_keep_guessing(LLVMModuleRef Ref) {
  unwrap(Ref)->getOrInsertNamedMetadata(GuessingMark);
}

bool keepsGuessing(const Module &M) { return M.getNamedMetadata(GuessingMark); }

extern "C" bool flowodds_keeps_guessing(LLVMModuleRef Ref) {
  return keepsGuessing(*unwrap(Ref));
}

bool mayGuess(const Module &M) { return !hasModelSummary(M) || keepsGuessing(M); }

void dropSummary(Module &M) { removeModuleFlags(M, {"ProfileSummary"}); }

void withdrawModelSummary(Module &M) {
  for (const char *Name : {SummaryAside, GuessingMark})
    if (NamedMDNode *Node = M.getNamedMetadata(Name))
      Node->eraseFromParent();
  if (!hasModelSummary(M))
    return;
  dropSummary(M);
  for (Function &F : M)
    for (Instruction &Inst : instructions(F))
      if (MDNode *Node = Inst.getMetadata(LLVMContext::MD_prof);
          Node && Node->getOperand(0).equalsStr("VP")) {
        Inst.setMetadata(LLVMContext::MD_prof, nullptr);
        if (auto *Call = dyn_cast<CallBase>(&Inst))
          Call->removeFnAttr(NotedTargets);
      }
}

void setSummaryAside(Module &M) {
  if (!hasModelSummary(M))
    return;
  M.getOrInsertNamedMetadata(SummaryAside)
      ->addOperand(cast<MDNode>(M.getProfileSummary(/*IsCS=*/false)));
  dropSummary(M);
}

bool takeSummaryUp(Module &M) {
  NamedMDNode *Aside = M.getNamedMetadata(SummaryAside);
  if (!Aside || !Aside->getNumOperands() ||
      M.getProfileSummary(/*IsCS=*/false) || M.getProfileSummary(/*IsCS=*/true))
    return false;
  M.setProfileSummary(Aside->getOperand(0), ProfileSummary::PSK_Instr);
  Aside->eraseFromParent();
  return true;
}

void setCountsAside(Module &M) {
  setSummaryAside(M);
  if (M.getProfileSummary(/*IsCS=*/false))
    return;
  for (Function &F : M)
    if (F.hasProfileData() && F.getMetadata(Mark)) {
      F.setMetadata(Mark, F.getMetadata(LLVMContext::MD_prof));
      F.setMetadata(LLVMContext::MD_prof, nullptr);
    }
}

bool takeCountsUp(Module &M) {
  if (flowodds_has_counts(wrap(&M)) || !takeSummaryUp(M))
    return false;
  flowodds_apply_entry_counts(wrap(&M));
  return true;
}

uint64_t notedCount(const Function &F) {
  MDNode *Noted = F.getMetadata(Mark);
  auto *Count = Noted && Noted->getNumOperands() > 1
                    ? mdconst::dyn_extract<ConstantInt>(Noted->getOperand(1))
                    : nullptr;
  return Count ? Count->getLimitedValue() : 0;
}

extern "C" uint64_t flowodds_noted_count(LLVMValueRef Ref) {
  return notedCount(*unwrap<Function>(Ref));
}

void keepWarm(Function &F) {
  uint64_t Least = notedCount(F) / WarmDivisor;
  if (auto Left = compat::entryCount(F); Left && *Left < Least)
    F.setEntryCount(Least);
}

extern "C" void flowodds_note_entry_count(LLVMValueRef Ref, uint64_t Count) {
  Function &F = *unwrap<Function>(Ref);
  F.setMetadata(Mark, MDBuilder(F.getContext())
                          .createFunctionEntryCount(Count, false, nullptr));
}

extern "C" void flowodds_apply_entry_counts(LLVMModuleRef Ref) {
  for (Function &F : *unwrap(Ref))
    if (MDNode *Noted = F.getMetadata(Mark);
        Noted && !F.isDeclaration() && !F.hasProfileData())
      F.setMetadata(LLVMContext::MD_prof, Noted);
}

// Fills in the commonest targets or sizes that a profile has left on a call,
// and returns the count of all.
extern "C" double flowodds_counted_values(LLVMValueRef Ref, uint64_t *Values,
                                          double *Counts, size_t Room) {
  auto &Call = *unwrap<CallBase>(Ref);
  auto Kind = Call.isIndirectCall() ? IPVK_IndirectCallTarget : IPVK_MemOPSize;
  uint64_t Total = 0;
  for (const InstrProfValueData &Counted : compat::countedValues(Call, Kind, Room, Total)) {
    *Values++ = Counted.Value;
    *Counts++ = Counted.Count;
  }
  return Total;
}
