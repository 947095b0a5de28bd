// Finds the text of the files that debug information names. See
// claims/source_names/frames.rs.

#include "source_files.h"

#include "text.h"
#include "llvm-c/Core.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MD5.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"

using namespace llvm;

static constexpr const char *SourcesName = "flowodds.sources";

// Null unless the file at `Path` is the one that was compiled, as far as
// debug information can tell.
static std::unique_ptr<MemoryBuffer> readAs(const DIFile &File,
                                            const Twine &Path) {
  // A pipe would never end, or has been emptied by the compiler.
  if (!sys::fs::is_regular_file(Path))
    return nullptr;
  auto Read = MemoryBuffer::getFile(Path);
  if (!Read)
    return nullptr;
  auto Sum = File.getChecksum();
  if (Sum && Sum->Kind == DIFile::CSK_MD5) {
    MD5 Hasher;
    Hasher.update((*Read)->getBuffer());
    if (Hasher.final().digest() != Sum->Value)
      return nullptr;
  }
  return std::move(*Read);
}

static std::unique_ptr<MemoryBuffer> read(const Module &M, const DIFile &File) {
  // A file that only a #line directive names has no checksum, and its columns
  // are those of another text.
  auto Units = M.debug_compile_units();
  if (!File.getChecksum() && !Units.empty() &&
      (*Units.begin())->getFile()->getChecksum())
    return nullptr;
  SmallString<128> Path;
  if (!sys::path::is_absolute(File.getFilename()))
    Path = File.getDirectory();
  sys::path::append(Path, File.getFilename());
  if (auto Found = readAs(File, Path))
    return Found;
  if (!File.getChecksum())
    return nullptr;
  // The build may have mapped the start of the path to another.
  SmallVector<StringRef> Folders{"."};
  for (StringRef Folder = sys::path::parent_path(M.getSourceFileName());
       !Folder.empty(); Folder = sys::path::parent_path(Folder))
    Folders.push_back(Folder);
  for (StringRef Ending = Path; !Ending.empty(); Ending = Ending.split('/').second)
    for (StringRef Folder : Folders)
      if (auto Found = readAs(File, Folder + "/" + Ending))
        return Found;
  return nullptr;
}

void embedSources(Module &M) {
  if (M.getNamedMetadata(SourcesName))
    return;
  SetVector<DIFile *> Files;
  for (Function &F : M)
    for (Instruction &Inst : instructions(F))
      for (DILocation *At = Inst.getDebugLoc(); At; At = At->getInlinedAt())
        // Rust's library is never quoted: see source/paths.rs.
        if (DIFile *File = At->getFile();
            File && !File->getDirectory().starts_with("/rustc/"))
          Files.insert(File);
  for (DIFile *File : Files)
    if (auto Found = read(M, *File)) {
      Metadata *Pair[] = {File, MDString::get(M.getContext(), Found->getBuffer())};
      M.getOrInsertNamedMetadata(SourcesName)
          ->addOperand(MDTuple::get(M.getContext(), Pair));
    }
}

void dropEmbeddedSources(Module &M) {
  if (NamedMDNode *Sources = M.getNamedMetadata(SourcesName))
    Sources->eraseFromParent();
}

// Reports nothing if the text cannot be had.
extern "C" void flowodds_source_text(LLVMModuleRef M, const DIFile *File,
                                     Strings *Out) {
  if (NamedMDNode *Sources = unwrap(M)->getNamedMetadata(SourcesName))
    for (MDNode *Pair : Sources->operands())
      if (Pair->getNumOperands() == 2 && Pair->getOperand(0) == File)
        if (auto *Embedded = dyn_cast_or_null<MDString>(Pair->getOperand(1)))
          return report(Out, Embedded->getString());
  if (auto Found = read(*unwrap(M), *File))
    report(Out, Found->getBuffer());
}

extern "C" void flowodds_checksum(const DIFile *File, Text *Out) {
  if (auto Sum = File->getChecksum(); Sum && Sum->Kind == DIFile::CSK_MD5)
    *Out = Sum->Value;
}

extern "C" DISubprogram *flowodds_subprogram_of(const DILocalScope *Scope) {
  return Scope->getSubprogram();
}

extern "C" void flowodds_subprogram_name(const DISubprogram *Subprogram,
                                         Text *Out) {
  *Out = Subprogram->getName();
}
