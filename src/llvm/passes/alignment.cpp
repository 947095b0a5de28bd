// The alignment of loops. See alignment.rs.

#include "alignment.h"

#include "../compat/ir.h"
#include "frequency.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Transforms/Utils/LoopUtils.h"

using namespace llvm;

static const char Mark[] = "flowodds-loop-alignment";
static const char OnlyHotMark[] = "flowodds-aligns-only-hot-loops";
static const char Property[] = "llvm.loop.align";

// One more fetch matters only to a loop that has few.
static const size_t MaxTightSize = 40;

extern "C" void flowodds_note_loop_alignment(LLVMValueRef Ref, uint32_t Bytes,
                                             bool OnlyHot) {
  Function &F = *unwrap<Function>(Ref);
  F.addFnAttr(Mark, std::to_string(Bytes));
  if (OnlyHot)
    F.addFnAttr(OnlyHotMark);
}

static bool isTight(const Loop &L) {
  auto IsCall = [](Instruction &Inst) {
    return isa<CallBase>(Inst) && !isa<IntrinsicInst>(Inst);
  };
  size_t Size = 0;
  return L.isInnermost() && all_of(L.blocks(), [&](BasicBlock *Block) {
           return (Size += compat::sizeOf(*Block)) <= MaxTightSize && none_of(*Block, IsCall);
         });
}

void alignLoops(Module &M, ModuleAnalysisManager &Analyses) {
  FunctionAnalysisManager &OfFunctions =
      Analyses.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  for (Function &F : M) {
    if (!F.hasFnAttribute(Mark))
      continue;
    unsigned Bytes = F.getFnAttributeAsParsedInteger(Mark);
    bool OnlyHot = F.hasFnAttribute(OnlyHotMark);
    F.removeFnAttr(Mark);
    F.removeFnAttr(OnlyHotMark);
    if (F.isDeclaration())
      continue;
    for (Loop *L : OfFunctions.getResult<LoopAnalysis>(F).getLoopsInPreorder())
      if (!findOptionMDForLoop(L, Property) &&
          (OnlyHot ? isHot(*L->getHeader(), OfFunctions) : isTight(*L)))
        addStringMetadataToLoop(L, Property, Bytes);
  }
}
