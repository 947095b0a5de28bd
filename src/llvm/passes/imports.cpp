// Asks ThinLTO to import the callees of hot calls, so that they can be inlined.
//
// By itself it imports only functions of under 100 instructions, and it cannot
// see a model's heat, whose summary is set aside. So the callees are listed in
// the caller's entry count, as a sample profile would list them. A higher limit
// for all functions gains no more, and costs up to a quarter of a build's time.

#include "imports.h"

#include "../shims/counts.h"
#include "frequency.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/MDBuilder.h"

using namespace llvm;

// LLVM takes this entry count for none.
static const uint64_t UnknownCount = -1;

static bool isWorthImporting(CallBase &Call, FunctionAnalysisManager &Analyses) {
  Function *Callee = Call.getCalledFunction();
  if (!Callee || !Callee->isDeclaration() || Callee->isIntrinsic())
    return false;
  // Inlining has taken from the caller's entry count, and the noted one is whole.
  if (uint64_t Calls = notedCount(*Call.getCaller()))
    return Calls * visits(*Call.getParent(), Analyses) >= HotCount;
  return notedFrequency(*Callee) && isUsual(*Call.getParent(), Analyses);
}

Imports chooseImports(Module &M, ModuleAnalysisManager &Analyses) {
  FunctionAnalysisManager &OfFunctions =
      Analyses.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  Imports All;
  for (Function &F : M) {
    // The inliner's advisor has no say in a function without a frequency.
    if (F.isDeclarationForLinker() || !notedFrequency(F))
      continue;
    for (Instruction &Inst : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&Inst);
          Call && isWorthImporting(*Call, OfFunctions))
        All[&F].insert(Call->getCalledFunction()->getGUID());
  }
  return All;
}

void requestImports(const Imports &All) {
  for (auto &[Caller, Callees] : All)
    if (!Caller->hasMetadata(LLVMContext::MD_prof))
      Caller->setMetadata(LLVMContext::MD_prof,
                          MDBuilder(Caller->getContext())
                              .createFunctionEntryCount(UnknownCount, false, &Callees));
}
