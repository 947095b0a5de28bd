//! Where a function stands in its source, its IR as text, and the reasons for its estimates.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use indexmap::IndexSet;
use inkwell::module::Module;

use super::files;
use super::pass::Estimated;
use super::report::Names;
use super::value::SourceLocation;
use crate::explain::Inspection;
use crate::explain::reason::{Reason, Request};
use crate::guard::guarded;
use crate::ipa::report::Branch;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceFile {
    /// The path that the compiler was given.
    pub name: PathBuf,
    /// The folder in which the compiler ran.
    pub folder: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceLine {
    /// A position in the listing's files.
    pub file: usize,
    /// Lines count from 1.
    pub line: usize,
}

/// Where an instruction is.
#[derive(Clone, Copy)]
pub struct ListingPosition {
    pub block: usize,
    /// A position in the listing's IR.
    pub ir_line: usize,
    pub source: Option<SourceLine>,
}

type SourceFiles = IndexSet<SourceFile>;

pub struct Listing {
    pub ir: Vec<String>,
    pub files: SourceFiles,
    /// The function's first line, and the last line that is not inlined.
    pub extent: Option<(SourceLine, usize)>,
    pub instructions: Vec<ListingPosition>,
    /// The position of each branch that is compared, and the reason for its estimate.
    pub branches: Vec<ListingPosition>,
    pub reasons: Vec<(Branch, Reason)>,
}

/// The lines of each function with a body. Printing them one by one would number all of the
/// module's metadata each time.
pub fn printed_bodies(module: &Module) -> Vec<Vec<String>> {
    let text = files::to_text(module);
    let text = String::from_utf8_lossy(&text);
    let (mut bodies, mut lines) = (Vec::new(), text.lines());
    while let Some(first) = lines.find(|line| line.starts_with("define ")) {
        let rest = lines.by_ref().take_while(|&line| line != "}");
        let rest = rest.filter(|line| !line.starts_with("    #dbg_")).map(without_metadata);
        bodies.push([first].into_iter().chain(rest).chain(["}"]).map(str::to_owned).collect());
    }
    bodies
}

/// Attachments such as `, !tbaa !7` refer to nodes that are not shown.
fn without_metadata(mut line: &str) -> &str {
    while let Some((rest, attachment)) = line.rsplit_once(", !")
        && attachment.split_once(" !").is_some_and(|(_, node)| node.parse::<u32>().is_ok())
    {
        line = rest;
    }
    line
}

/// Lines that continue an instruction are indented further, or close a switch.
fn starts_instruction(line: &str) -> bool {
    line.strip_prefix("  ").is_some_and(|rest| !rest.starts_with([' ', ']']))
}

impl Listing {
    pub fn of(estimated: &Estimated, ir: Vec<String>, inspection: &Inspection) -> Self {
        let (function, names) = (estimated.function, Names::of(estimated.function));
        let named = |test| Some((Branch::of(estimated, test, &names)?, test.1));
        let listed = Vec::from_iter(estimated.listed().filter_map(named));
        // A failure to explain costs the page only this function's reasons.
        let explain =
            || inspection.explain(estimated.id, &Vec::from_iter(&listed), Request::default());
        let mut found = guarded(explain).unwrap_or_default().into_iter().flatten();
        let reasons =
            listed.into_iter().map(|(branch, _)| (branch, found.next().unwrap_or_default()));

        let mut files = IndexSet::new();
        let mut extent =
            source_line(function.source_location(), &mut files).map(|first| (first, first.line));
        let mut ir_lines = (0..ir.len()).filter(|&line| starts_instruction(&ir[line]));
        let (mut instructions, mut places) = (Vec::new(), Vec::new());
        let mut branches = estimated.listed().map(|(branch, _)| branch).peekable();
        for (block, contents) in function.blocks().enumerate() {
            for instruction in contents.instructions() {
                let at = instruction.source_location();
                let source = source_line(at, &mut files);
                if let Some(((first, last), here)) = extent.as_mut().zip(source)
                    && here.file == first.file
                    && at.is_some_and(|at| !at.is_inlined)
                {
                    *last = here.line.max(*last);
                }
                let place =
                    ListingPosition { block, ir_line: ir_lines.next().unwrap_or(0), source };
                instructions.push(place);
                if branches.next_if_eq(&instruction).is_some() {
                    let source = source_line(instruction.located().source_location(), &mut files);
                    places.push(ListingPosition { source, ..place });
                }
            }
        }
        Self { ir, files, extent, instructions, branches: places, reasons: reasons.collect() }
    }
}

fn source_line(at: Option<SourceLocation>, files: &mut SourceFiles) -> Option<SourceLine> {
    let at = at?;
    let [name, folder] = [at.file, at.folder].map(|path| OsStr::from_bytes(path).into());
    let (file, _) = files.insert_full(SourceFile { name, folder });
    Some(SourceLine { file, line: at.line as usize })
}
