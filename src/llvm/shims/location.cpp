// Where inlined code is in the user's source. See value/location.rs.

#include "location.h"

#include "llvm/ADT/SmallString.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Instruction.h"
#include "llvm/Support/Path.h"

using namespace llvm;

static SmallString<128> pathOf(const DIFile &File) {
  SmallString<128> Path;
  if (!sys::path::is_absolute(File.getFilename()))
    Path = File.getDirectory();
  sys::path::append(Path, File.getFilename());
  sys::path::remove_dots(Path, /*remove_dot_dot=*/true);
  return Path;
}

// Debug information does not say which files are a library's. The user's are
// taken to lie where the compiler ran, or beside the file that it was given.
static bool isUsers(const DIFile &File, const DICompileUnit &Unit) {
  SmallString<128> Path = pathOf(File), Main = pathOf(*Unit.getFile());
  auto LiesIn = [&](StringRef Folder) {
    StringRef Rest = Path;
    // Cargo and rustup keep libraries in hidden folders of the user's home.
    return Rest.consume_front(Folder) && !Folder.empty() &&
           Rest.starts_with("/") && !Rest.contains("/.");
  };
  // rustc appends the name of the codegen unit.
  StringRef Source = Main.str().split("/@/").first;
  return LiesIn(Unit.getDirectory()) || LiesIn(sys::path::parent_path(Source));
}

extern "C" LLVMMetadataRef flowodds_user_location(LLVMValueRef Inst) {
  DILocation *At = unwrap<Instruction>(Inst)->getDebugLoc().get();
  if (!At || !At->getInlinedAt())
    return wrap(At);
  DISubprogram *Host = At->getInlinedAtScope()->getSubprogram();
  for (; At->getInlinedAt(); At = At->getInlinedAt()) {
    DIFile *File = At->getFile();
    if (File == Host->getFile() ||
        (File && Host->getUnit() && isUsers(*File, *Host->getUnit())))
      break;
  }
  return wrap(At);
}
