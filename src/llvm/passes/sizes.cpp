// Has LLVM specialise memcpy and its like for their likely sizes. See
// emit/sizes.rs.
//
// The sizes wait in an attribute until inlining has shown which copies of a
// call are hot. A value profile would be scaled down to nothing on the way.

#include "sizes.h"

#include "../compat/passes.h"
#include "../shims/counts.h"
#include "frequency.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/ProfileData/InstrProf.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"

using namespace llvm;

// It lists each size and its share in hundredths.
static const char NotedSizes[] = "flowodds-sizes";

// LLVM multiplies this by the count of the block, which is large.
static const uint64_t Total = 100;

// The likeliest size must be first.
extern "C" void flowodds_note_sizes(LLVMValueRef Ref, const uint64_t *Sizes,
                                    const double *Shares, size_t Length) {
  std::string List;
  for (size_t I = 0; I < Length; ++I)
    if (uint64_t Count = Shares[I] * Total + 1e-3)
      List += std::to_string(Sizes[I]) + " " + std::to_string(Count) + " ";
  auto &Call = *unwrap<CallBase>(Ref);
  if (!List.empty())
    Call.addFnAttr(Attribute::get(Call.getContext(), NotedSizes, List));
}

// Without the program's counts, any call that is not rare may be the hot one.
static bool mayBeHot(BasicBlock &Block, FunctionAnalysisManager &Analyses) {
  return isHot(Block, Analyses) ||
         (mayGuess(*Block.getModule()) && isUsual(Block, Analyses));
}

namespace {

struct SizePass : compat::RequiredPass<SizePass> {
  FunctionPassManager Specialisation, Simplification;

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &Analyses) {
    bool IsAnyHot = false;
    for (Instruction &Inst : instructions(F)) {
      auto *Call = dyn_cast<CallBase>(&Inst);
      if (!Call || !Call->getAttributes().hasFnAttr(NotedSizes))
        continue;
      auto Sizes = notedValues(*Call, NotedSizes);
      Call->removeFnAttr(NotedSizes);
      if (Sizes.empty() || !mayBeHot(*Call->getParent(), Analyses))
        continue;
      annotateValueSite(*F.getParent(), *Call, Sizes, Total, IPVK_MemOPSize, Sizes.size());
      IsAnyHot = true;
    }
    if (!IsAnyHot)
      return PreservedAnalyses::all();
    // The calls are chosen, but LLVM's pass takes none in a function without a count.
    MDNode *Count = F.getMetadata(LLVMContext::MD_prof);
    F.setEntryCount(HotCount);
    PreservedAnalyses Preserved = Specialisation.run(F, Analyses);
    F.setMetadata(LLVMContext::MD_prof, Count);
    Preserved.intersect(Simplification.run(F, Analyses));
    // What is left would pass for a profile's.
    for (Instruction &Inst : instructions(F))
      if (MDNode *Node = Inst.getMetadata(LLVMContext::MD_prof);
          Node && Node->getOperand(0).equalsStr("VP"))
        Inst.setMetadata(LLVMContext::MD_prof, nullptr);
    return Preserved;
  }

  static StringRef name() { return "flowodds-sizes"; }
};

} // namespace

void addSizePass(ModulePassManager &Passes, PassBuilder &Builder, OptimizationLevel Level) {
  SizePass Pass;
  Pass.Specialisation.addPass(PGOMemOPSizeOpt());
  Pass.Simplification.addPass(
      Builder.buildFunctionSimplificationPipeline(Level, ThinOrFullLTOPhase::None));
  Passes.addPass(createModuleToFunctionPassAdaptor(std::move(Pass)));
}
