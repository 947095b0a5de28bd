// Splits the fast path off a callee that the inliner has refused, and copies it
// in front of the call:
//
//   put(b, c);   becomes   if (b->length < b->room) b->data[b->length++] = c;
//                          else put(b, c);
//
// The callee is not changed, and starts again from its entry. So a block from
// which the call can still be reached must have no side effects.

#include "fast_path.h"

#include "counts.h"
#include "frequency.h"
#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/BranchProbabilityInfo.h"
#include "llvm/Analysis/InlineCost.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/ValueMapper.h"

using namespace llvm;

// On a call that has its callee's fast path in front of it.
static const char SlowPath[] = "flowodds-slow-path";

// The instructions of a fast path, over all its branches.
static const unsigned MaxSize = 24;

// A path that is too long is tried again without its rare blocks.
static const double LeastVisits[] = {0, 0.1, 0.3};

// The instructions that a call, its prologue and its epilogue are worth.
static const double CallCost = 12;

// How often a path must be guessed to run for each instruction that is copied.
static const double LeastCallsPerInstruction = 0.01;

// The instructions that may be copied into one caller.
static const double LeastBudget = 2 * MaxSize, BudgetShare = 0.1;

// A caller of fewer instructions may yet be inlined, which a copy could
// prevent. Unless the call is in a loop, it is looked at again there.
static const unsigned SmallCaller = 80;

namespace {

// These say something to the optimiser, and a copy is right without them.
bool isLeftOut(const Instruction &Inst) {
  auto *Intrinsic = dyn_cast<IntrinsicInst>(&Inst);
  auto *Slot = dyn_cast<AllocaInst>(&Inst);
  return (Slot && Slot->isStaticAlloca()) ||
         (Intrinsic && Intrinsic->isAssumeLikeIntrinsic() &&
          Intrinsic->getType()->isVoidTy());
}

bool canCopy(const Instruction &Inst) {
  if (Inst.isTerminator() && !isa<BranchInst, SwitchInst, ReturnInst>(Inst))
    return false;
  // Arithmetic intrinsics are the only calls. Others may ask about their frame.
  if (auto *Call = dyn_cast<CallBase>(&Inst))
    if (!isa<IntrinsicInst>(Call) ||
        !Call->hasFnAttr(Attribute::Speculatable) || Call->isConvergent())
      return false;
  return !isa<AllocaInst>(Inst) && none_of(Inst.operands(), [](Value *Operand) {
    return isa<AllocaInst>(Operand);
  });
}

// What copying a block takes.
struct BlockCost {
  unsigned Size = 0;
  bool HasEffects = false;

  static std::optional<BlockCost> of(const BasicBlock &Block) {
    BlockCost Cost;
    for (const Instruction &Inst : Block) {
      if (isLeftOut(Inst))
        continue;
      auto *Branch = dyn_cast<BranchInst>(&Inst);
      if (isa<SwitchInst>(Inst))
        Cost.Size += Inst.getNumSuccessors();
      else if (!isa<PHINode, ReturnInst, CastInst, GetElementPtrInst>(Inst) &&
               !(Branch && Branch->isUnconditional()))
        ++Cost.Size;
      if (!canCopy(Inst) || Cost.Size > MaxSize)
        return std::nullopt;
      Cost.HasEffects |= Inst.mayHaveSideEffects();
    }
    return Cost;
  }
};

struct FastPath {
  // From the entry on, each before its successors. They form no cycle.
  SmallVector<BasicBlock *> Blocks;
  unsigned Size = 0;
  // The chance that a call returns from these blocks.
  double Share = 0;
  // The instructions that are run in vain, for one call.
  double Wasted = 0;
};

// Finds the blocks that lead from a function's entry to a return.
class FastPathFinder {
public:
  FastPathFinder(Function &F, FunctionAnalysisManager &Analyses)
      : F(F), Analyses(Analyses) {}

  std::optional<FastPath> find() {
    for (double Least : LeastVisits) {
      Seen.clear();
      if (classify(F.getEntryBlock(), Least, /*Depth=*/0) == Slow)
        break;
      FastPath Path = collect();
      if (Path.Size <= MaxSize)
        return Path;
    }
    return std::nullopt;
  }

private:
  enum Kind {
    // It is not copied. An edge to it leads to the call.
    Slow,
    // It has no side effects, and may lead to the call or to a return.
    Guard,
    // It always leads to a return.
    Fast,
    // It is being classified, so an edge to it closes a cycle.
    Open
  };
  struct Node {
    Kind Is;
    unsigned Size;
  };

  Function &F;
  FunctionAnalysisManager &Analyses;
  DenseMap<BasicBlock *, Node> Seen;

  // The size bounds the depth of the recursion.
  Kind classify(BasicBlock &Block, double Least, unsigned Depth) {
    auto [Known, IsNew] = Seen.try_emplace(&Block, Node{Slow, 0});
    if (!IsNew)
      return Known->second.Is;
    std::optional<BlockCost> Cost = BlockCost::of(Block);
    if (!Cost || Depth > MaxSize ||
        (Least > 0 && visits(Block, Analyses) < Least))
      return Slow;
    Known->second.Is = Open;
    unsigned Count[Open + 1] = {};
    for (BasicBlock *Next : successors(&Block))
      ++Count[classify(*Next, Least, Depth + std::max(Cost->Size, 1u))];
    bool MayReturn = Count[Guard] + Count[Fast] > 0;
    Kind Is = Count[Fast] == succ_size(&Block)                 ? Fast
              : MayReturn && !Count[Open] && !Cost->HasEffects ? Guard
                                                               : Slow;
    Seen[&Block] = {Is, Cost->Size};
    return Is;
  }

  FastPath collect() {
    // The walk takes the slow blocks as visited.
    SmallPtrSet<BasicBlock *, 16> Visited;
    for (auto &[Block, Own] : Seen)
      if (Own.Is == Slow)
        Visited.insert(Block);
    FastPath Path;
    for (BasicBlock *Block : post_order_ext(&F.getEntryBlock(), Visited))
      Path.Blocks.push_back(Block);
    std::reverse(Path.Blocks.begin(), Path.Blocks.end());

    // The chance of reaching each block, and that times the length of the way.
    auto &Edges = Analyses.getResult<BranchProbabilityAnalysis>(F);
    DenseMap<BasicBlock *, std::pair<double, double>> Ways;
    Ways[&F.getEntryBlock()] = {1, 0};
    for (BasicBlock *Block : Path.Blocks) {
      auto [Chance, Length] = Ways[Block];
      Path.Size += Seen[Block].Size;
      Length += Chance * Seen[Block].Size;
      if (succ_empty(Block))
        Path.Share += Chance;
      for (auto [Edge, Next] : enumerate(successors(Block))) {
        double Taken =
            double(Edges.getEdgeProbability(Block, Edge).getNumerator()) /
            BranchProbability::getDenominator();
        if (Seen[Next].Is == Slow)
          Path.Wasted += Taken * Length;
        Ways[Next].first += Taken * Chance;
        Ways[Next].second += Taken * Length;
      }
    }
    return Path;
  }
};

// Leaves a copy only what holds wherever its block is run.
void adopt(Instruction &Copy, DILocation *InlinedAt,
           DenseMap<const MDNode *, MDNode *> &Locations) {
  Copy.dropUnknownNonDebugMetadata(
      {LLVMContext::MD_tbaa, LLVMContext::MD_range, LLVMContext::MD_nonnull,
       LLVMContext::MD_noundef, LLVMContext::MD_align, LLVMContext::MD_prof,
       LLVMContext::MD_unpredictable, LLVMContext::MD_invariant_load,
       LLVMContext::MD_nosanitize});
  Copy.setMetadata(LLVMContext::MD_DIAssignID, nullptr);
  const DebugLoc &Own = Copy.getDebugLoc();
  if (!InlinedAt || !Own)
    return Copy.setDebugLoc(InlinedAt);
  LLVMContext &Context = Copy.getContext();
  Copy.setDebugLoc(DILocation::get(
      Context, Own.getLine(), Own.getCol(), Own.getScope(),
      DebugLoc::appendInlinedAt(Own, InlinedAt, Context, Locations).get()));
}

// Puts a call in a block of its own. Returns the block that is run next, which
// has no other predecessor.
BasicBlock *isolate(CallBase &Call) {
  BasicBlock *Own = Call.getParent()->splitBasicBlock(&Call, "slow");
  auto *Invoke = dyn_cast<InvokeInst>(&Call);
  if (!Invoke)
    return Own->splitBasicBlock(Call.getNextNode(), "returned");
  BasicBlock *Normal = Invoke->getNormalDest();
  BasicBlock *Next = BasicBlock::Create(Call.getContext(), "returned",
                                        Own->getParent(), Normal);
  BranchInst::Create(Normal, Next)->setDebugLoc(Call.getDebugLoc());
  Normal->replacePhiUsesWith(Own, Next);
  Invoke->setNormalDest(Next);
  return Next;
}

void copyInFront(CallBase &Call, const FastPath &Path) {
  Function &Caller = *Call.getCaller(), &Callee = *Call.getCalledFunction();
  LLVMContext &Context = Call.getContext();
  BasicBlock *Before = Call.getParent(), *After = isolate(Call);
  BasicBlock *Slow = Call.getParent();
  PHINode *Result = nullptr;
  if (!Call.use_empty()) {
    Result = PHINode::Create(Call.getType(), 2, "", After->begin());
    Call.replaceAllUsesWith(Result);
    Result->addIncoming(&Call, Slow);
  }

  ValueToValueMapTy Copies;
  for (Argument &Parameter : Callee.args())
    Copies[&Parameter] = Call.getArgOperand(Parameter.getArgNo());
  for (BasicBlock *Block : Path.Blocks)
    for (BasicBlock *Next : successors(Block))
      Copies[Next] = Slow;
  for (BasicBlock *Block : Path.Blocks)
    Copies[Block] = BasicBlock::Create(Context, "fast", &Caller, Slow);

  DILocation *At = Call.getDebugLoc();
  if (At)
    At = DILocation::getDistinct(Context, At->getLine(), At->getColumn(),
                                 At->getScope(), At->getInlinedAt());
  DenseMap<const MDNode *, MDNode *> Locations;
  for (BasicBlock *Block : Path.Blocks)
    for (Instruction &Inst :
         make_filter_range(*Block, std::not_fn(isLeftOut))) {
      auto *Into = cast<BasicBlock>(Copies[Block]);
      Instruction *Copy = Inst.clone();
      Copy->insertInto(Into, Into->end());
      Copies[&Inst] = Copy;
      if (auto *Phi = dyn_cast<PHINode>(Copy))
        Phi->removeIncomingValueIf([&](unsigned Edge) {
          return !is_contained(Path.Blocks, Phi->getIncomingBlock(Edge));
        });
      RemapInstruction(Copy, Copies, RF_NoModuleLevelChanges);
      adopt(*Copy, At, Locations);
      if (auto *Return = dyn_cast<ReturnInst>(Copy)) {
        if (Result)
          Result->addIncoming(Return->getReturnValue(), Into);
        ReplaceInstWithInst(Return, BranchInst::Create(After));
      }
    }
  Before->getTerminator()->setSuccessor(
      0, cast<BasicBlock>(Copies[Path.Blocks.front()]));
  Call.addFnAttr(Attribute::get(Context, SlowPath));
  AttributeFuncs::mergeAttributesForInlining(Caller, Callee);
}

// Whether the call does no more than to run a body that may be inlined.
bool isPlain(CallBase &Call, FunctionAnalysisManager &Analyses) {
  Function *Callee = Call.getCalledFunction();
  if (!Callee || Callee->isDeclaration() || Callee == Call.getCaller() ||
      Callee->isVarArg() || Callee->hasGC() || Call.isMustTailCall() ||
      Call.hasOperandBundles() || Call.isStrictFP() || Call.isConvergent() ||
      Call.hasFnAttr(SlowPath) || Call.hasFnAttr(Attribute::ReturnsTwice) ||
      Callee->hasFnAttribute(Attribute::StrictFP) ||
      Call.getCaller()->hasFnAttribute(Attribute::StrictFP) ||
      any_of(Callee->args(), [&](Argument &Own) {
        return Call.isPassPointeeByValueArgument(Own.getArgNo()) ||
               Own.hasSwiftErrorAttr();
      }))
    return false;
  // Behind a branch, a slot would no longer be part of the frame.
  if (Call.getParent()->isEntryBlock() &&
      any_of(make_range(Call.getIterator(), Call.getParent()->end()),
             [](Instruction &Later) { return isa<AllocaInst>(Later); }))
    return false;
  return !getAttributeBasedInliningDecision(
      Call, Callee, Analyses.getResult<TargetIRAnalysis>(*Callee),
      [&](Function &F) -> TargetLibraryInfo & {
        return Analyses.getResult<TargetLibraryAnalysis>(F);
      });
}

class FastPathPass : public PassInfoMixin<FastPathPass> {
public:
  PreservedAnalyses run(LazyCallGraph::SCC &First, CGSCCAnalysisManager &OfSCCs,
                        LazyCallGraph &Graph, CGSCCUpdateResult &Updates) {
    FunctionAnalysisManager &Analyses =
        OfSCCs.getResult<FunctionAnalysisManagerCGSCCProxy>(First, Graph)
            .getManager();
    Module &M = *First.begin()->getFunction().getParent();
    std::optional<ProfileSummaryInfo> Counts;
    if (hasOwnSummary(M))
      Counts.emplace(M);

    LazyCallGraph::SCC *Current = &First;
    bool Changed = false;
    for (LazyCallGraph::Node *Node : to_vector(make_pointer_range(First))) {
      Function &F = Node->getFunction();
      if (Graph.lookupSCC(*Node) != Current || !split(F, Counts, Analyses))
        continue;
      Changed = true;
      Analyses.invalidate(F, PreservedAnalyses::none());
      // The copies may take the addresses of other functions.
      Current = &updateCGAndAnalysisManagerForCGSCCPass(
          Graph, *Current, *Node, OfSCCs, Updates, Analyses);
    }
    if (!Changed)
      return PreservedAnalyses::all();
    PreservedAnalyses Kept;
    Kept.preserve<FunctionAnalysisManagerCGSCCProxy>();
    Kept.preserveSet<AllAnalysesOn<Function>>();
    return Kept;
  }

  static StringRef name() { return "flowodds-fast-path"; }

private:
  // `Counts` are those of a model, if there is one.
  static bool split(Function &Caller,
                    const std::optional<ProfileSummaryInfo> &Counts,
                    FunctionAnalysisManager &Analyses) {
    std::optional<double> Calls = notedFrequency(Caller);
    if (!Calls || Caller.isPresplitCoroutine())
      return false;
    unsigned Size = Caller.getInstructionCount();
    SmallDenseMap<Function *, std::optional<FastPath>> Paths;
    SmallVector<std::pair<double, CallBase *>> Chosen;
    for (Instruction &Inst : instructions(Caller)) {
      auto *Call = dyn_cast<CallBase>(&Inst);
      if (!Call || !isPlain(*Call, Analyses))
        continue;
      auto [Known, IsNew] = Paths.try_emplace(Call->getCalledFunction());
      std::optional<FastPath> &Path = Known->second;
      if (IsNew)
        Path = FastPathFinder(*Known->first, Analyses).find();
      if (!Path || Path->Share * CallCost <= Path->Wasted)
        continue;
      double Visits = visits(*Call->getParent(), Analyses);
      double Benefit = *Calls * Visits * Path->Share / (Path->Size + 1);
      bool IsFrequent =
          Counts
              ? Counts->isHotCallSite(
                    *Call, &Analyses.getResult<BlockFrequencyAnalysis>(Caller))
              : Benefit >= LeastCallsPerInstruction;
      if (IsFrequent && (Visits > 1 || Size >= SmallCaller))
        Chosen.push_back({Benefit, Call});
    }

    stable_sort(Chosen, [](auto &A, auto &B) { return A.first > B.first; });
    double Budget = LeastBudget + BudgetShare * Size;
    OptimizationRemarkEmitter Remarks(&Caller, /*BFI=*/nullptr);
    for (CallBase *Call : make_second_range(Chosen)) {
      const FastPath &Path = *Paths[Call->getCalledFunction()];
      if ((Budget -= Path.Size) < 0)
        break;
      Remarks.emit([&] {
        return OptimizationRemark("flowodds", "FastPath", Call)
               << "copied the fast path of '"
               << ore::NV("Callee", Call->getCalledFunction()) << "' into '"
               << ore::NV("Caller", &Caller)
               << "': " << ore::NV("Size", Path.Size) << " instructions, for "
               << ore::NV("Percent", unsigned(100 * Path.Share + 0.5))
               << "% of the calls";
      });
      copyInFront(*Call, Path);
    }
    return !Chosen.empty();
  }
};

} // namespace

void addFastPathPass(CGSCCPassManager &Passes) {
  Passes.addPass(FastPathPass());
}
