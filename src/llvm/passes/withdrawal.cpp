// A model names tests in the source's words, so `flowodds cc` and `flowodds
// cargo` ask the front end for debug information. This takes back what the user
// did not ask for. See hosts/cc/names.rs and hosts/cargo/proxy.rs.

#include "withdrawal.h"

#include "../compat/passes.h"
#include "../shims/module_flags.h"
#include "safety.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

using namespace llvm;

namespace {

// Both are mirrored in hosts/. After the mark in a compile unit's flags
// stands what the user asked for: none, locations or lines.
constexpr StringRef Mark = "flowodds-names:";
constexpr const char *RustVariable = "FLOWODDS_NAMES_ONLY";

// A compile unit has no setter for its kind, but an explicit instantiation may
// name a private member.
void emitNothing(DICompileUnit &);
template <auto Kind> struct PrivateWriter {
  friend void emitNothing(DICompileUnit &Unit) {
    Unit.*Kind = DICompileUnit::NoDebug;
  }
};
template struct PrivateWriter<&DICompileUnit::EmissionKind>;

// With any debug information, rustc adds a section that loads scripts into gdb.
void removeDebuggerScripts(Module &M) {
  GlobalVariable *Scripts = M.getNamedGlobal("__rustc_debug_gdb_scripts_section__");
  if (!Scripts)
    return;
  removeFromUsedLists(M, [&](Constant *Used) { return Used == Scripts; });
  Scripts->removeDeadConstantUsers();
  for (User *Reader : make_early_inc_range(Scripts->users()))
    if (auto *Load = dyn_cast<LoadInst>(Reader); Load && Load->use_empty())
      Load->eraseFromParent();
  if (Scripts->use_empty())
    Scripts->eraseFromParent();
}

struct WithdrawalPass : compat::RequiredPass<WithdrawalPass> {
  PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    if (M.debug_compile_units().empty())
      return PreservedAnalyses::all();
    StringRef Flags = (*M.debug_compile_units_begin())->getFlags();
    StringRef Wanted = Flags.split(Mark).second.split(' ').first;
    if (isFromRustc(M) && std::getenv(RustVariable))
      Wanted = "none";
    else if (Wanted.empty())
      return PreservedAnalyses::all();

    if (Wanted == "none") {
      StripDebugInfo(M);
      removeModuleFlags(M, {"Dwarf Version", "Debug Info Version",
                            "debug-info-assignment-tracking"});
      removeDebuggerScripts(M);
    } else {
      stripNonLineTableDebugInfo(M);
      for (DICompileUnit *Unit : to_vector(M.debug_compile_units())) {
        for (unsigned I = 0; I < Unit->getNumOperands(); ++I)
          if (Unit->getOperand(I) == Unit->getRawFlags())
            Unit->replaceOperandWith(I, nullptr);
        if (Wanted == "locations")
          emitNothing(*Unit);
      }
    }
    return PreservedAnalyses::none();
  }

  static StringRef name() { return "flowodds-withdraw"; }
};

} // namespace

void registerWithdrawal(PassBuilder &Builder, bool IsNeededByInliner) {
  auto Add = [](ModulePassManager &Passes, auto...) {
    Passes.addPass(WithdrawalPass());
  };
  if (IsNeededByInliner)
    Builder.registerOptimizerEarlyEPCallback(Add);
  else
    Builder.registerPipelineEarlySimplificationEPCallback(Add);
}
