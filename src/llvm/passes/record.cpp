// Records a build, at the point of the pipeline where the plugin estimates.
// FLOWODDS_KEEP_IR names a folder for each module's bitcode. FLOWODDS_COUNT
// names one for the counts of runs, and has counters added, so that the profile
// fits the kept modules as they are. See hosts/recording.rs.

#include "record.h"

#include "../compat/passes.h"
#include "../shims/source_files.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/ProfileData/InstrProf.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/xxhash.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/Triple.h"
#include "llvm/Transforms/Instrumentation/InstrProfiling.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

#include <cstdio>

using namespace llvm;

namespace {

// Mirrored in profile/counters.rs and hosts/recording.rs.
constexpr const char *AsGivenMark = "flowodds: counted as given";
constexpr const char *ModuleMark = "flowodds: module ";

constexpr const char *VersionSymbol = "__llvm_profile_raw_version";

constexpr size_t MaxStemLength = 64;

// Empty if the variable is.
std::string folderIn(const char *Variable) {
  const char *Value = std::getenv(Variable);
  SmallString<128> Folder(Value ? Value : "");
  if (!Folder.empty())
    (void)sys::fs::make_absolute(Folder);
  return std::string(Folder);
}

// What a build system compiles for its own use. Each has a `main`, which a
// profile could not tell from the program's.
bool isProbe(const Module &M) {
  SmallString<128> Path(M.getSourceFileName());
  StringRef Name = sys::path::filename(M.getSourceFileName());
  if (Name.starts_with("conftest.") || Name.starts_with("build_script_"))
    return true;
  (void)sys::fs::make_absolute(Path);
  for (StringRef Part : {"/CMakeFiles/CMakeScratch/", "/CMakeFiles/CMakeTmp/",
                         "/CompilerIdC/", "/CompilerIdCXX/", "/meson-private/"})
    if (Path.str().contains(Part))
      return true;
  return false;
}

// The profile runtime is this machine's. Mirrored in hosts/recording.rs.
bool isNative(const Module &M) {
  Triple Target(M.getTargetTriple()), Host(sys::getProcessTriple());
  return Target.getArch() == Host.getArch() && Target.getOS() == Host.getOS() &&
         (Target.getEnvironment() == Host.getEnvironment() ||
          Target.getEnvironment() == Triple::UnknownEnvironment);
}

// One source may be compiled in several ways, and many have the same name.
std::string fileName(const Module &M, StringRef Bitcode) {
  std::string Stem =
      sys::path::stem(M.getSourceFileName()).take_front(MaxStemLength).str();
  for (char &Letter : Stem)
    if (!isAlnum(Letter))
      Letter = '_';
  return Stem + "-" + utohexstr(xxh3_64bits(Bitcode), /*LowerCase=*/true) +
         ".bc";
}

void keep(const std::string &Folder, const std::string &Name,
          StringRef Bitcode) {
  std::string Path = Folder + "/" + Name;
  Error Problem = errorCodeToError(sys::fs::create_directories(Folder));
  // This renames a complete file into place.
  if (!Problem)
    Problem = writeToOutput(Path, [&](raw_ostream &Out) {
      Out << Bitcode;
      return Error::success();
    });
  if (Problem)
    std::fprintf(stderr, "flowodds: warning: cannot keep the IR in %s: %s\n",
                 Folder.c_str(), toString(std::move(Problem)).c_str());
}

// Which edges get counters depends on the order of predecessors. Counters are
// read back from a copy, whose order is that of the branches in the function.
void orderPredecessorsAsInCopy(Module &M) {
  for (Function &F : M)
    for (BasicBlock &Block : F)
      for (Use &Operand : Block.getTerminator()->operands())
        if (isa<BasicBlock>(Operand))
          Operand.set(Operand.get());
}

// A function that never runs, but gets its name into the profile.
void addMark(Module &M, const std::string &Name) {
  IRBuilder<> Builder(M.getContext());
  Function *Mark =
      Function::Create(FunctionType::get(Builder.getVoidTy(), false),
                       GlobalValue::LinkOnceODRLinkage, Name, M);
  Mark->setVisibility(GlobalValue::HiddenVisibility);
  if (Triple(M.getTargetTriple()).supportsCOMDAT())
    Mark->setComdat(M.getOrInsertComdat(Name));
  Builder.SetInsertPoint(BasicBlock::Create(M.getContext(), "", Mark));
  Builder.CreateRetVoid();
  appendToUsed(M, {Mark});
}

// rustc's LTO would hide a setting from the runtime, which has defaults. Full
// LTO does so even to what is marked as used, if that is in a comdat.
void keepVisible(GlobalObject &Setting) {
  Setting.setComdat(nullptr);
  Setting.setLinkage(GlobalValue::WeakAnyLinkage);
  appendToUsed(*Setting.getParent(), {&Setting});
}

// Whether a program has libc, which the runtime needs, is not known before its
// link. So the module takes the runtime if it is offered, and links without it.
void askForRuntime(Module &M) {
  // An undefined symbol that nothing refers to is fetched from an archive, but
  // is no error if it is missing.
  M.appendModuleInlineAsm(StringRef(".globl __llvm_profile_runtime"));
  for (StringRef Name : {getInstrProfValueProfFuncName(),
                         getInstrProfValueProfMemOpFuncName()})
    if (Function *Hook = M.getFunction(Name); Hook && Hook->isDeclaration()) {
      IRBuilder<>(BasicBlock::Create(M.getContext(), "", Hook)).CreateRetVoid();
      Hook->setVisibility(GlobalValue::HiddenVisibility);
      keepVisible(*Hook);
    }
}

struct RecordPass : compat::RequiredPass<RecordPass> {
  std::string IRFolder, CountsFolder;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    // Bitcode that has counters may be compiled once more.
    if (isProbe(M) || M.getNamedGlobal(VersionSymbol) ||
        (!CountsFolder.empty() && !isNative(M)))
      return PreservedAnalyses::all();
    std::string Bitcode;
    raw_string_ostream Stream(Bitcode);
    embedSources(M);
    WriteBitcodeToFile(M, Stream);
    dropEmbeddedSources(M);
    std::string Name = fileName(M, Stream.str());
    if (!IRFolder.empty())
      keep(IRFolder, Name, Bitcode);
    if (CountsFolder.empty())
      return PreservedAnalyses::all();

    orderPredecessorsAsInCopy(M);
    addMark(M, AsGivenMark);
    addMark(M, ModuleMark + Name);
    Analyses.invalidate(M, PreservedAnalyses::none());
    Analyses.invalidate(M, PGOInstrumentationGen().run(M, Analyses));
    InstrProfOptions Options;
    // With %m, all runs of one program add up in one file.
    Options.InstrProfileOutput = CountsFolder + "/%m.profraw";
    InstrProfilingLoweringPass(Options).run(M, Analyses);
    for (StringRef Setting : {VersionSymbol, "__llvm_profile_filename"})
      if (GlobalVariable *Variable = M.getNamedGlobal(Setting))
        keepVisible(*Variable);
    askForRuntime(M);
    return PreservedAnalyses::none();
  }

  static StringRef name() { return "flowodds-record"; }
};

} // namespace

bool isCounting() { return !folderIn("FLOWODDS_COUNT").empty(); }

void registerRecording(PassBuilder &Builder) {
  RecordPass Pass{{}, folderIn("FLOWODDS_KEEP_IR"), folderIn("FLOWODDS_COUNT")};
  if (Pass.IRFolder.empty() && Pass.CountsFolder.empty())
    return;
  Builder.registerPipelineEarlySimplificationEPCallback(
      compat::withPhase(Builder, [=](ModulePassManager &Passes,
                                     OptimizationLevel Level,
                                     ThinOrFullLTOPhase Phase) {
        if (Level != OptimizationLevel::O0 &&
            Phase != ThinOrFullLTOPhase::ThinLTOPostLink)
          Passes.addPass(RecordPass(Pass));
      }));
}
