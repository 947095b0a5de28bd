// One spelling for each part of the IR that differs between LLVM's versions.

#pragma once

#include "llvm/Config/llvm-config.h"
#include "llvm/IR/ConstantRange.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ProfDataUtils.h"
#include "llvm/ProfileData/InstrProf.h"

namespace compat {
using namespace llvm;

// Debug information ties values to variables by calls in LLVM 18, and later by
// records between the instructions.
#if LLVM_VERSION_MAJOR >= 19
using VariableRecord = DbgVariableRecord;

inline auto variableRecords(Instruction &Inst) {
  return filterDbgVars(Inst.getDbgRecordRange());
}

inline bool isDeclare(VariableRecord &Record) { return Record.isDbgDeclare(); }

inline VariableRecord *asAssignment(VariableRecord &Record) {
  return Record.isDbgAssign() ? &Record : nullptr;
}

inline void dropVariableRecords(BasicBlock &Block) {
  for (Instruction &Inst : Block)
    Inst.dropDbgRecords();
}

inline Instruction *realInstructionFrom(Instruction &Inst) { return &Inst; }

inline const DILabel *labelAt(Instruction &Inst) {
  for (DbgRecord &Record : Inst.getDbgRecordRange())
    if (auto *Label = dyn_cast<DbgLabelRecord>(&Record))
      return Label->getLabel();
  return nullptr;
}
#else
using VariableRecord = DbgVariableIntrinsic;

inline MutableArrayRef<VariableRecord> variableRecords(Instruction &Inst) {
  auto *Record = dyn_cast<VariableRecord>(&Inst);
  return {Record, size_t(Record != nullptr)};
}

inline bool isDeclare(VariableRecord &Record) {
  return isa<DbgDeclareInst>(Record);
}

inline DbgAssignIntrinsic *asAssignment(VariableRecord &Record) {
  return dyn_cast<DbgAssignIntrinsic>(&Record);
}

inline void dropVariableRecords(BasicBlock &Block) {
  for (Instruction &Inst : make_early_inc_range(Block))
    if (isa<DbgInfoIntrinsic>(Inst))
      Inst.eraseFromParent();
}

inline Instruction *realInstructionFrom(Instruction &Inst) {
  return Inst.getNextNonDebugInstruction();
}

inline const DILabel *labelAt(Instruction &Inst) {
  auto *Label = dyn_cast<DbgLabelInst>(&Inst);
  return Label ? Label->getLabel() : nullptr;
}
#endif

// The instructions of a block, which are the same with debug information.
inline size_t sizeOf(const BasicBlock &Block) {
#if LLVM_VERSION_MAJOR >= 19
  return Block.size();
#else
  return Block.sizeWithoutDebug();
#endif
}

#if LLVM_VERSION_MAJOR >= 19
// Keeps the numbers of the weights, but says that no run counted them.
inline void markAsHint(Instruction &Inst, ArrayRef<uint32_t> Weights) {
  setBranchWeights(Inst, Weights, /*IsExpected=*/true);
}

inline bool isMarkedAsHint(const Instruction &Inst) {
  return hasBranchWeightOrigin(Inst);
}

inline bool isHint(const Instruction &Inst) { return isMarkedAsHint(Inst); }
#else
// LLVM 18 has no word for a hint, but never makes a distinct node of weights.
inline void markAsHint(Instruction &Inst, ArrayRef<uint32_t> Weights) {
  MDNode *Node = MDBuilder(Inst.getContext()).createBranchWeights(Weights);
  Inst.setMetadata(LLVMContext::MD_prof,
                   MDNode::replaceWithDistinct(Node->clone()));
}

inline bool isMarkedAsHint(const Instruction &Inst) {
  MDNode *Node = Inst.getMetadata(LLVMContext::MD_prof);
  return Node && Node->isDistinct();
}

// The numbers that `llvm.expect` gives have to stand for the mark.
inline bool isHint(const Instruction &Inst) {
  SmallVector<uint32_t> Weights;
  return extractBranchWeights(Inst, Weights) && count(Weights, 2000u) == 1 &&
         size_t(count(Weights, 1u)) + 1 == Weights.size();
}
#endif

// The range attribute of an argument or a call.
inline std::optional<ConstantRange> rangeOf([[maybe_unused]] const Value *V) {
#if LLVM_VERSION_MAJOR >= 19
  if (auto *Arg = dyn_cast<Argument>(V))
    return Arg->getRange();
  if (auto *Call = dyn_cast<CallBase>(V))
    return Call->getRange();
#endif
  return std::nullopt;
}

inline std::optional<uint64_t> entryCount(const Function &F) {
#if LLVM_VERSION_MAJOR >= 23
  return F.getEntryCount();
#else
  auto Count = F.getEntryCount();
  return Count ? std::optional(Count->getCount()) : std::nullopt;
#endif
}

inline std::string assemblyOf(const Module &M) {
#if LLVM_VERSION_MAJOR >= 23
  std::string Text;
  for (const Module::GlobalAsmFragment &Fragment : M.getModuleInlineAsm())
    Text += Fragment.Asm;
  return Text;
#else
  return M.getModuleInlineAsm();
#endif
}

// The commonest targets or sizes that a profile has left on a call. `Total`
// counts the others too.
inline SmallVector<InstrProfValueData, 4>
countedValues(const Instruction &Call, InstrProfValueKind Kind, uint32_t Most, uint64_t &Total) {
#if LLVM_VERSION_MAJOR >= 19
  return getValueProfDataFromInst(Call, Kind, Most, Total);
#else
  SmallVector<InstrProfValueData, 4> Values(Most);
  uint32_t Found = 0;
  bool HasProfile = getValueProfDataFromInst(Call, Kind, Most, Values.data(), Found, Total);
  Values.resize(HasProfile ? Found : 0);
  return Values;
#endif
}

} // namespace compat
