// Records a build, at the point of the pipeline where the plugin estimates.
// FLOWODDS_KEEP_IR names a folder for each module's bitcode. FLOWODDS_COUNT
// names one for the counts of runs, and has counters added, so that the profile
// fits the kept modules as they are. See hosts/recording.rs.

#include "record.h"

#include "../compat/passes.h"
#include "../counting/counters.h"
#include "../shims/source_files.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

#include <cstdio>

using namespace llvm;

namespace {

// Empty if the variable is.
std::string folderIn(const char *Variable) {
  const char *Value = std::getenv(Variable);
  SmallString<128> Folder(Value ? Value : "");
  if (!Folder.empty())
    (void)sys::fs::make_absolute(Folder);
  return std::string(Folder);
}

// What a build system compiles for its own use.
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

struct RecordPass : compat::RequiredPass<RecordPass> {
  std::string IRFolder, CountsFolder;

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    // Bitcode that has counters may be compiled once more.
    if (isProbe(M) || hasCounters(M) || (!CountsFolder.empty() && !canCount(M)))
      return PreservedAnalyses::all();
    std::string Bitcode;
    raw_string_ostream Stream(Bitcode);
    embedSources(M);
    WriteBitcodeToFile(M, Stream);
    dropEmbeddedSources(M);
    uint64_t Id = moduleId(Stream.str());
    if (!IRFolder.empty())
      keep(IRFolder, recordingName(M, Id) + ".bc", Bitcode);
    if (CountsFolder.empty())
      return PreservedAnalyses::all();

    orderPredecessorsAsInCopy(M);
    addCounters(M, Analyses, Id, CountsFolder);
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
