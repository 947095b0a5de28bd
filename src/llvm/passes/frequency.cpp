// Guessed frequencies, which a function carries through the pipeline as
// metadata. See emit/inlining.rs.

#include "frequency.h"

#include "../compat/ir.h"
#include "../shims/counts.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Module.h"

using namespace llvm;

static const char Frequency[] = "flowodds.calls";

// A block that runs in fewer of its function's calls is taken for an exception.
static const double LeastUsual = 0.1;

extern "C" void flowodds_note_frequency(LLVMValueRef Ref, double Calls) {
  Function &F = *unwrap<Function>(Ref);
  Constant *Number = ConstantFP::get(Type::getDoubleTy(F.getContext()), Calls);
  F.setMetadata(Frequency,
                MDNode::get(F.getContext(), ConstantAsMetadata::get(Number)));
}

std::optional<double> notedFrequency(const Function &F) {
  MDNode *Noted = F.getMetadata(Frequency);
  auto *Number = Noted && Noted->getNumOperands() == 1
                     ? mdconst::dyn_extract<ConstantFP>(Noted->getOperand(0))
                     : nullptr;
  if (!Number || !Number->getType()->isDoubleTy())
    return std::nullopt;
  return Number->getValueAPF().convertToDouble();
}

void withdrawFrequencies(Module &M) {
  for (Function &F : M)
    if (F.hasMetadata())
      F.setMetadata(Frequency, nullptr);
}

double visits(BasicBlock &Block, FunctionAnalysisManager &Analyses) {
  auto &Blocks = Analyses.getResult<BlockFrequencyAnalysis>(*Block.getParent());
  return double(Blocks.getBlockFreq(&Block).getFrequency()) /
         Blocks.getEntryFreq().getFrequency();
}

bool isUsual(BasicBlock &Block, FunctionAnalysisManager &Analyses) {
  return visits(Block, Analyses) >= LeastUsual;
}

bool isHot(BasicBlock &Block, FunctionAnalysisManager &Analyses) {
  auto Calls = compat::entryCount(*Block.getParent());
  return Calls && *Calls * visits(Block, Analyses) >= HotCount;
}
