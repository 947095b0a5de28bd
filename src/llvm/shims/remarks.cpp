// Optimisation remarks, which have no C interface. See remarks.rs.

#include "llvm-c/Core.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/Function.h"
#include "llvm/IR/Instruction.h"
#include "llvm/IR/LLVMContext.h"
#include "llvm/Remarks/RemarkStreamer.h"
#include "location.h"
#include "text.h"

using namespace llvm;

static const char PassName[] = "flowodds";

// Mirrored by `RawPart` in remarks.rs.
struct Part {
  const char *Key;
  Text Value;
};

extern "C" bool flowodds_wants_remarks(LLVMContextRef Ref) {
  LLVMContext &Context = *unwrap(Ref);
  remarks::RemarkStreamer *Record = Context.getMainRemarkStreamer();
  return (Record && Record->matchesFilter(PassName)) ||
         Context.getDiagHandlerPtr()->isAnalysisRemarkEnabled(PassName);
}

// `At` is an instruction or a function.
extern "C" void flowodds_remark(LLVMValueRef At, const char *Name,
                                const Part *Parts, size_t Count) {
  Value *V = unwrap(At);
  auto *Inst = dyn_cast<Instruction>(V);
  auto Remark =
      Inst ? OptimizationRemarkAnalysis(
                 PassName, Name,
                 DebugLoc(cast_or_null<DILocation>(
                     unwrap(flowodds_user_location(At)))),
                 Inst->getParent())
           : OptimizationRemarkAnalysis(PassName, Name, cast<Function>(V));
  for (const Part &P : ArrayRef(Parts, Count))
    Remark << DiagnosticInfoOptimizationBase::Argument(P.Key,
                                                       StringRef(P.Value));
  V->getContext().diagnose(Remark);
}
