//! Where instructions are in the text of the source. See source_files.cpp.

use std::cell::{OnceCell, RefCell};
use std::ffi::{c_uint, c_void};
use std::iter::successors;
use std::rc::Rc;

use llvm_sys::debuginfo::*;
use llvm_sys::prelude::LLVMMetadataRef;
use rustc_hash::FxHashMap;

use crate::llvm::strings::{Text, bytes, reported_bytes};
use crate::llvm::value::{Function, Instruction, IrModule, llvm};
use crate::source::{Source, paths};

unsafe extern "C" {
    fn flowodds_source_text(module: IrModule, file: LLVMMetadataRef, out: *mut c_void);
    fn flowodds_checksum(file: LLVMMetadataRef, out: &mut Text);
    fn flowodds_subprogram_of(scope: LLVMMetadataRef) -> LLVMMetadataRef;
    fn flowodds_subprogram_name(subprogram: LLVMMetadataRef, out: &mut Text);
}

/// A function of the source. It is valid as long as its module is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Subprogram(LLVMMetadataRef);

/// A function of the source, or one inlined call of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    pub subprogram: Subprogram,
    inlined_at: LLVMMetadataRef,
}

/// Where an instruction is within one frame.
#[derive(Clone, Copy)]
pub struct Location {
    pub frame: Frame,
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId(LLVMMetadataRef);

pub struct File {
    /// It is [`paths::normal`].
    pub path: String,
    id: FileId,
    source: OnceCell<Option<Source>>,
}

/// The files of one module. Each is read when it is first needed.
pub struct Files<'ir> {
    pub module: IrModule<'ir>,
    known: RefCell<FxHashMap<FileId, Rc<File>>>,
}

impl Subprogram {
    pub fn of(function: Function) -> Option<Self> {
        let subprogram = llvm!(LLVMGetSubprogram(function.value().raw()));
        (!subprogram.is_null()).then_some(Self(subprogram))
    }

    /// Without its scopes, and with its generic arguments.
    pub fn name(self) -> String {
        let mut name = Text::of("");
        llvm!(flowodds_subprogram_name(self.0, &mut name));
        name.lossy()
    }

    pub fn line(self) -> u32 {
        llvm!(LLVMDISubprogramGetLine(self.0))
    }

    pub fn file(self) -> FileId {
        FileId(llvm!(LLVMDIScopeGetFile(self.0)))
    }
}

impl File {
    /// Its whole path and its checksum, if debug information has both.
    pub fn version(&self) -> Option<(String, String)> {
        let path = Some(path_of(self.id)).filter(|path| path.starts_with('/'))?;
        let mut checksum = Text::of("");
        llvm!(flowodds_checksum(self.id.0, &mut checksum));
        Some((path, checksum.lossy())).filter(|(_, checksum)| !checksum.is_empty())
    }
}

impl Frame {
    pub fn is_inlined(self) -> bool {
        !self.inlined_at.is_null()
    }
}

/// From the innermost inlined function to the instruction's own.
pub fn locations(instruction: Instruction) -> impl Iterator<Item = Location> {
    let known = |at: LLVMMetadataRef| (!at.is_null()).then_some(at);
    let first = known(llvm!(LLVMInstructionGetDebugLoc(instruction.value().raw())));
    successors(first, move |&at| known(llvm!(LLVMDILocationGetInlinedAt(at)))).map(|at| {
        let scope = llvm!(LLVMDILocationGetScope(at));
        let subprogram = Subprogram(llvm!(flowodds_subprogram_of(scope)));
        Location {
            frame: Frame { subprogram, inlined_at: llvm!(LLVMDILocationGetInlinedAt(at)) },
            file: FileId(llvm!(LLVMDIScopeGetFile(scope))),
            line: llvm!(LLVMDILocationGetLine(at)),
            column: llvm!(LLVMDILocationGetColumn(at)),
        }
    })
}

impl<'ir> Files<'ir> {
    pub fn of(module: IrModule<'ir>) -> Self {
        Self { module, known: RefCell::default() }
    }

    pub fn get(&self, id: FileId) -> Rc<File> {
        let new =
            || Rc::new(File { path: paths::normal(&path_of(id)), id, source: OnceCell::new() });
        self.known.borrow_mut().entry(id).or_insert_with(new).clone()
    }

    pub fn of_function(&self, function: Function) -> Option<Rc<File>> {
        Some(self.get(Subprogram::of(function)?.file()))
    }

    pub fn source<'f>(&self, file: &'f File) -> Option<&'f Source> {
        let read = || {
            let may_read = !file.id.0.is_null() && !paths::is_of_rusts_library(&file.path);
            let ask = |out| llvm!(flowodds_source_text(self.module, file.id.0, out));
            let text = may_read.then(|| reported_bytes(ask)).filter(|text| !text.is_empty())?;
            Some(Source::of(&text, self.module.is_from_rustc()))
        };
        file.source.get_or_init(read).as_ref()
    }
}

fn path_of(FileId(file): FileId) -> String {
    if file.is_null() {
        return String::new();
    }
    let [folder, name] = [LLVMDIFileGetDirectory, LLVMDIFileGetFilename].map(|ask| {
        let mut length: c_uint = 0;
        let start = llvm!(ask(file, &mut length));
        String::from_utf8_lossy(bytes(start, length as usize))
    });
    if name.starts_with('/') { name.into() } else { format!("{folder}/{name}") }
}
