// LLVM's own estimates for a function, and what a profile has left on it.
// See pgo/mod.rs.

#include "../compat/ir.h"
#include "counts.h"
#include "text.h"
#include "llvm-c/Core.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/BranchProbabilityInfo.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/PostDominators.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/ProfileData/InstrProf.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

// Our own pass attaches what it writes as !prof under this kind as well.
static const char Mark[] = "flowodds";

// Inlining scales our entry counts, but a profile brings a summary of its own.
static bool holdsEstimate(const Function &F) {
  const MDNode *Marked = F.getMetadata(Mark);
  return Marked && (Marked == F.getMetadata(LLVMContext::MD_prof) ||
                    !F.getParent()->getProfileSummary(/*IsCS=*/false) ||
                    hasModelSummary(*F.getParent()));
}

// Fills in each block's visits in one call, and each edge's probability.
extern "C" void flowodds_llvm_estimates(LLVMValueRef Fn, double *Frequencies,
                                        double *Probabilities) {
  Function &F = *unwrap<Function>(Fn);
  TargetLibraryInfoImpl Library{Triple(F.getParent()->getTargetTriple())};
  TargetLibraryInfo TLI(Library, &F);
  DominatorTree Dominators(F);
  PostDominatorTree PostDominators(F);
  LoopInfo Loops(Dominators);
  BranchProbabilityInfo BPI(F, Loops, &TLI, &Dominators, &PostDominators);
  BlockFrequencyInfo BFI(F, BPI, Loops);
  double Entry = BFI.getEntryFreq().getFrequency();
  for (BasicBlock &Block : F) {
    *Frequencies++ = BFI.getBlockFreq(&Block).getFrequency() / Entry;
    for (unsigned Edge = 0; Edge < succ_size(&Block); ++Edge)
      *Probabilities++ =
          double(BPI.getEdgeProbability(&Block, Edge).getNumerator()) /
          BranchProbability::getDenominator();
  }
}

// Negative if it has none, or only an estimate.
extern "C" double flowodds_entry_count(LLVMValueRef Fn) {
  const Function &F = *unwrap<Function>(Fn);
  auto Count = compat::entryCount(F);
  return Count && !holdsEstimate(F) ? double(*Count) : -1;
}

extern "C" void flowodds_profile_name(LLVMValueRef Fn, Strings *Out) {
  report(Out, getIRPGOFuncName(*unwrap<Function>(Fn)));
}

extern "C" bool flowodds_has_attachments(LLVMModuleRef Mod) {
  // To ask for a kind of metadata registers it, which shows in bitcode.
  SmallVector<StringRef> Kinds;
  unwrap(Mod)->getMDKindNames(Kinds);
  auto IsMarked = [](auto &Holder) { return Holder.getMetadata(Mark); };
  return is_contained(Kinds, Mark) && any_of(*unwrap(Mod), [&](Function &F) {
           return IsMarked(F) || any_of(instructions(F), IsMarked);
         });
}

// Removes ours, but not a profile's that has since replaced it.
extern "C" void flowodds_withdraw_entry_counts(LLVMModuleRef Mod) {
  for (Function &F : *unwrap(Mod)) {
    if (holdsEstimate(F))
      F.setMetadata(LLVMContext::MD_prof, nullptr);
    F.setMetadata(Mark, nullptr);
  }
  withdrawModelSummary(*unwrap(Mod));
}

// Marks all weights as hints, which changes no probability.
extern "C" void flowodds_mark_as_hints(LLVMModuleRef Mod) {
  for (Function &F : *unwrap(Mod))
    for (Instruction &Inst : instructions(F))
      if (SmallVector<uint32_t> Weights;
          !isa<CallInst>(Inst) && extractBranchWeights(Inst, Weights))
        compat::markAsHint(Inst, Weights);
}

extern "C" bool flowodds_is_marked_as_hint(LLVMValueRef Inst) {
  return compat::isMarkedAsHint(*unwrap<Instruction>(Inst));
}

// Removes all that a profile may have added, so that no guess can see it.
extern "C" void flowodds_forget_profile(LLVMModuleRef Mod) {
  Module &M = *unwrap(Mod);
  for (Function &F : M) {
    // LLVM's reader sets these from the counts, and keeps no record of it.
    if (flowodds_entry_count(wrap(&F)) >= 0) {
      F.removeFnAttr(Attribute::Cold);
      F.removeFnAttr(Attribute::Hot);
    }
    F.eraseMetadata(LLVMContext::MD_prof);
    for (Instruction &Inst : instructions(F)) {
      if (!compat::isHint(Inst))
        Inst.setMetadata(LLVMContext::MD_prof, nullptr);
      Inst.setMetadata(LLVMContext::MD_irr_loop, nullptr);
    }
  }
  dropSummary(M);
}

// Whether a profile says nothing of a function, or that it never ran. In the
// second case this takes back that it is cold.
extern "C" bool flowodds_open_hole(LLVMValueRef Fn) {
  Function &F = *unwrap<Function>(Fn);
  auto Count = compat::entryCount(F);
  if (!Count)
    return true;
  auto IsCounted = [](BasicBlock &Block) {
    SmallVector<uint32_t> Weights;
    // Only counts hold a zero.
    return extractBranchWeights(*Block.getTerminator(), Weights) &&
           is_contained(Weights, 0u);
  };
  if (*Count > 0 || any_of(F, IsCounted))
    return false;
  F.eraseMetadata(LLVMContext::MD_prof);
  // A function that its author calls cold has one of these too.
  if (!F.hasOptSize() && !F.doesNotReturn() &&
      !F.hasFnAttribute(Attribute::NoInline))
    F.removeFnAttr(Attribute::Cold);
  return true;
}
