// The alignment of loops. See alignment.rs.

#include "alignment.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/LoopUtils.h"

using namespace llvm;

static const char Mark[] = "flowodds-loop-alignment";
static const char Property[] = "llvm.loop.align";

extern "C" void flowodds_note_loop_alignment(LLVMValueRef Ref, uint32_t Bytes) {
  unwrap<Function>(Ref)->addFnAttr(Mark, std::to_string(Bytes));
}

void alignLoops(Module &M, ModuleAnalysisManager &Analyses) {
  FunctionAnalysisManager &OfFunctions =
      Analyses.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  for (Function &F : M) {
    if (!F.hasFnAttribute(Mark))
      continue;
    unsigned Bytes = F.getFnAttributeAsParsedInteger(Mark);
    F.removeFnAttr(Mark);
    if (F.isDeclaration())
      continue;
    for (Loop *L : OfFunctions.getResult<LoopAnalysis>(F).getLoopsInPreorder())
      if (!findOptionMDForLoop(L, Property))
        addStringMetadataToLoop(L, Property, Bytes);
  }
}
