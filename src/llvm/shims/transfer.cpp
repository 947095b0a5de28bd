// Carries counts from one stage of a module to another. See pgo/transfer.rs.

#include "llvm-c/Core.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/DIBuilder.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"
#include "llvm/Transforms/Utils/SampleProfileInference.h"

using namespace llvm;

// LLVM's header leaves this to whoever uses it on IR.
template <>
inline bool SampleProfileInference<Function>::isExit(const BasicBlock *Block) {
  return succ_empty(Block);
}

// Whether a function has a variable that any pipeline would promote at once.
extern "C" bool flowodds_has_promotable_slot(LLVMValueRef Fn) {
  return any_of(unwrap<Function>(Fn)->getEntryBlock(), [](Instruction &Inst) {
    auto *Slot = dyn_cast<AllocaInst>(&Inst);
    return Slot && isAllocaPromotable(Slot);
  });
}

// Gives each instruction a line of its own, in place of any debug information.
extern "C" void flowodds_number_instructions(LLVMModuleRef Mod) {
  Module &M = *unwrap(Mod);
  StripDebugInfo(M);
  DIBuilder Builder(M);
  DIFile *File = Builder.createFile("numbered", "");
  DICompileUnit *Unit =
      Builder.createCompileUnit(dwarf::DW_LANG_C, File, "", true, "", 0);
  DISubroutineType *Type =
      Builder.createSubroutineType(Builder.getOrCreateTypeArray({}));
  unsigned Line = 0;
  for (Function &F : M) {
    if (F.isDeclaration())
      continue;
    DISubprogram *Scope =
        Builder.createFunction(Unit, "", "", File, 0, Type, 0, DINode::FlagZero,
                               DISubprogram::SPFlagDefinition);
    F.setSubprogram(Scope);
    for (Instruction &Inst : instructions(F))
      Inst.setDebugLoc(DILocation::get(M.getContext(), ++Line, 0, Scope));
  }
  Builder.finalize();
}

// `Visits` has each block's count, or less than zero if that is not known. This
// completes them, and fills in each edge's count.
extern "C" void flowodds_infer_flow(LLVMValueRef Fn, double *Visits,
                                    double *Traversals) {
  using Inference = SampleProfileInference<Function>;
  Function &F = *unwrap<Function>(Fn);
  Inference::BlockEdgeMap Successors;
  Inference::BlockWeightMap Known, Blocks;
  Inference::EdgeWeightMap Edges;
  for (auto [Position, Block] : enumerate(F)) {
    SmallSetVector<const BasicBlock *, 8> Distinct(succ_begin(&Block),
                                                   succ_end(&Block));
    Successors[&Block].assign(Distinct.begin(), Distinct.end());
    if (Visits[Position] >= 0)
      Known[&Block] = Visits[Position];
  }
  Inference(F, Successors, Known).apply(Blocks, Edges);
  for (BasicBlock &Block : F) {
    *Visits++ = Blocks.lookup(&Block);
    SmallDenseMap<const BasicBlock *, unsigned> Parallel;
    for (BasicBlock *Target : successors(&Block))
      ++Parallel[Target];
    for (BasicBlock *Target : successors(&Block))
      *Traversals++ = double(Edges.lookup({&Block, Target})) / Parallel[Target];
  }
}
