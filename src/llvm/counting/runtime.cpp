// Puts runtime.ll into a module, with the system calls of its target.

#include "runtime.h"

#include "../shims/text.h"
#include "llvm/AsmParser/Parser.h"
#include "llvm/IR/Module.h"
#include "llvm/Linker/Linker.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/TargetParser/Triple.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"
#include "raw_profile.h"

using namespace llvm;

// The text of runtime.ll.
extern "C" void flowodds_counting_runtime(Text *);

namespace {

struct Kernel {
  Triple::ArchType Arch;
  uint64_t PageSize;
  const char *Instruction, *Registers;
};

// Mirrored in hosts/recording.rs.
constexpr Kernel Kernels[] = {
    {Triple::x86_64, 4096, "syscall",
     "={rax},{rax},{rdi},{rsi},{rdx},{r10},{r8},{r9},~{rcx},~{r11}"},
    {Triple::aarch64, 65536, "svc #0", "={x0},{x8},{x0},{x1},{x2},{x3},{x4},{x5}"},
    {Triple::riscv64, 4096, "ecall", "={x10},{x17},{x10},{x11},{x12},{x13},{x14},{x15}"}};

constexpr struct {
  const char *Name;
  unsigned OnX86, Elsewhere;
} SystemCalls[] = {{"CLOSE", 3, 57},     {"FLOCK", 73, 32},  {"FTRUNCATE", 77, 46},
                   {"LSEEK", 8, 62},     {"MKDIRAT", 258, 34}, {"MMAP", 9, 222},
                   {"OPENAT", 257, 56},  {"PREAD", 17, 67},  {"PWRITE", 18, 68},
                   {"SIGPROCMASK", 14, 135}, {"WRITE", 1, 64}};

const Kernel *kernelOf(const Module &M) {
  Triple Target(M.getTargetTriple());
  const Kernel *Found =
      find_if(Kernels, [&](const Kernel &One) { return One.Arch == Target.getArch(); });
  bool IsKnown = Found != std::end(Kernels) && Target.isOSLinux() &&
                 M.getDataLayout().getPointerSize() == 8;
  return IsKnown ? Found : nullptr;
}

std::string runtimeFor(const Kernel &Target) {
  Text Template;
  flowodds_counting_runtime(&Template);
  std::string Source = StringRef(Template).str();
  auto Fill = [&](StringRef Name, const Twine &Value) {
    std::string Blank = ("<" + Name + ">").str();
    for (size_t At; (At = Source.find(Blank)) != std::string::npos;)
      Source.replace(At, Blank.size(), Value.str());
  };
  Fill("INSTRUCTION", Target.Instruction);
  Fill("REGISTERS", Target.Registers);
  Fill("PAGE_SIZE", Twine(Target.PageSize));
  Fill("TAG_OFFSET", Twine(RawProfile::TagOffset));
  Fill("TARGETS_PER_CALL", Twine(RawProfile::TargetsPerCall));
  for (auto [Name, OnX86, Elsewhere] : SystemCalls)
    Fill(Name, Twine(Target.Arch == Triple::x86_64 ? OnX86 : Elsewhere));
  return Source;
}

void linkRuntime(Module &M) {
  LLVMContext &Context = M.getContext();
  // The parser needs names.
  bool DiscardsNames = Context.shouldDiscardValueNames();
  Context.setDiscardValueNames(false);
  SMDiagnostic Problem;
  std::unique_ptr<Module> Runtime =
      parseAssemblyString(runtimeFor(*kernelOf(M)), Problem, Context);
  Context.setDiscardValueNames(DiscardsNames);
  if (!Runtime)
    report_fatal_error("flowodds: runtime.ll: " + Problem.getMessage());
  Runtime->setDataLayout(M.getDataLayout());
  Runtime->setTargetTriple(M.getTargetTriple());
  // A program keeps one copy, however many modules it has.
  for (GlobalObject &Symbol : Runtime->global_objects())
    if (Symbol.hasLinkOnceODRLinkage())
      Symbol.setComdat(Runtime->getOrInsertComdat(Symbol.getName()));
  Linker::linkModules(M, std::move(Runtime));
}

// AArch64 would otherwise call libgcc for each, which a program need not have.
void inlineAtomics(Function &F) {
  StringRef Features = F.getFnAttribute("target-features").getValueAsString();
  if (!F.isDeclaration())
    F.addFnAttr("target-features",
                (Features + (Features.empty() ? "" : ",") + "-outline-atomics").str());
}

void callRuntime(IRBuilder<> &Builder, StringRef Name, ArrayRef<Value *> Arguments) {
  SmallVector<Type *> Types;
  for (Value *Argument : Arguments)
    Types.push_back(Argument->getType());
  auto *Signature = FunctionType::get(Builder.getVoidTy(), Types, /*isVarArg=*/false);
  Module &M = *Builder.GetInsertBlock()->getModule();
  Builder.CreateCall(M.getOrInsertFunction(Name, Signature), Arguments)->setDoesNotThrow();
}

} // namespace

uint64_t pageSize(const Module &M) {
  const Kernel *Target = kernelOf(M);
  return Target ? Target->PageSize : 0;
}

void countTarget(IRBuilder<> &Builder, Value *Slots, Value *Target) {
  callRuntime(Builder, "flowodds.count_target", {Slots, Target});
}

void mapOnLoading(GlobalVariable &Counts, StringRef Profile, StringRef Pattern, StringRef Name) {
  Module &M = *Counts.getParent();
  IRBuilder<> Builder(M.getContext());
  Function *Constructor = Function::createWithDefaultAttr(
      FunctionType::get(Builder.getVoidTy(), /*isVarArg=*/false), GlobalValue::InternalLinkage,
      /*AddrSpace=*/0, "flowodds.start_counting", &M);
  Constructor->setDoesNotThrow();
  Builder.SetInsertPoint(BasicBlock::Create(M.getContext(), "", Constructor));
  callRuntime(Builder, "flowodds.map_counts",
              {&Counts, Builder.CreateGlobalString(Profile), Builder.CreateGlobalString(Pattern),
               Builder.CreateGlobalString(Name)});
  Builder.CreateRetVoid();
  appendToGlobalCtors(M, Constructor, /*Priority=*/0);
  linkRuntime(M);
  if (kernelOf(M)->Arch == Triple::aarch64)
    for (Function &F : M)
      inlineAtomics(F);
}
