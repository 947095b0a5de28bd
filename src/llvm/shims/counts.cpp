// Entry counts, call counts and the profile summary. See emit/inlining.rs.

#include "counts.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ProfileSummary.h"

using namespace llvm;

// As in provenance.rs.
static const char Mark[] = "flowodds";
static const char Threshold[] = "function-inline-threshold";
static const uint32_t Hot = 1000000;

// Metadata is uniqued, so this is also how we know our own.
static Metadata *ownSummary(LLVMContext &Context) {
  return ProfileSummary(ProfileSummary::PSK_Sample,
                        {{990000, Hot, 1}, {999999, 0, 2}}, Hot, Hot, Hot, Hot,
                        2, 1)
      .getMD(Context);
}

extern "C" bool flowodds_has_counts(LLVMModuleRef Ref) {
  Module &M = *unwrap(Ref);
  return M.getProfileSummary(/*IsCS=*/false) ||
         M.getProfileSummary(/*IsCS=*/true) ||
         any_of(M, [](Function &F) { return F.hasProfileData(); });
}

extern "C" void flowodds_set_summary(LLVMModuleRef Ref) {
  Module &M = *unwrap(Ref);
  M.setProfileSummary(ownSummary(M.getContext()), ProfileSummary::PSK_Sample);
}

// The attribute alone would not do: the inliner gives up at its own threshold
// before it reads it. Being hot raises that one out of the way.
extern "C" void flowodds_set_call_heat(LLVMValueRef Ref, uint32_t Limit) {
  auto *Call = unwrap<CallBase>(Ref);
  if (Call->hasMetadata(LLVMContext::MD_prof) || Call->hasFnAttr(Threshold) ||
      Call->hasFnAttr(Attribute::Cold))
    return;
  LLVMContext &Context = Call->getContext();
  uint32_t Count = Limit ? Hot : 0;
  Call->setMetadata(LLVMContext::MD_prof,
                    MDBuilder(Context).createBranchWeights(ArrayRef(Count)));
  if (Limit)
    Call->addFnAttr(Attribute::get(Context, Threshold, std::to_string(Limit)));
}

void withdrawInliningHints(LLVMModuleRef Ref) {
  Module &M = *unwrap(Ref);
  Metadata *Summary = M.getProfileSummary(/*IsCS=*/false);
  if (!Summary || Summary != ownSummary(M.getContext()))
    return;
  for (Function &F : M)
    for (Instruction &Inst : instructions(F)) {
      auto *Call = dyn_cast<CallBase>(&Inst);
      if (!Call)
        continue;
      // Two weights on an invoke are a hint of the user's.
      MDNode *Weights = Call->getMetadata(LLVMContext::MD_prof);
      if (Weights && Weights->getNumOperands() == 2)
        Call->setMetadata(LLVMContext::MD_prof, nullptr);
      if (Call->getAttributes().hasFnAttr(Threshold))
        Call->removeFnAttr(Threshold);
    }
  NamedMDNode *Flags = M.getModuleFlagsMetadata();
  SmallVector<MDNode *> All(Flags->operands());
  Flags->clearOperands();
  for (MDNode *Flag : All)
    if (Flag->getOperand(2) != Summary)
      Flags->addOperand(Flag);
}

extern "C" void flowodds_note_entry_count(LLVMValueRef Ref, uint64_t Count) {
  Function &F = *unwrap<Function>(Ref);
  F.setMetadata(Mark, MDBuilder(F.getContext())
                          .createFunctionEntryCount(Count, false, nullptr));
}

extern "C" void flowodds_apply_entry_counts(LLVMModuleRef Ref) {
  for (Function &F : *unwrap(Ref))
    if (MDNode *Noted = F.getMetadata(Mark);
        Noted && !F.isDeclaration() && !F.hasMetadata(LLVMContext::MD_prof))
      F.setMetadata(LLVMContext::MD_prof, Noted);
}
