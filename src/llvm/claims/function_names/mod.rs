//! Names a function as a file's table does, in words that no mangling and no other function changes.
//!
//! A symbol gives the path. Debug information gives the file and the arguments of an instance in
//! Rust, and the source gives a closure its name.

mod cpp;
mod rust;
mod types;

use std::rc::Rc;

use sha2::{Digest, Sha256};

use super::source_names::frames::{File, Files, Subprogram, locations};
use crate::llvm::names::before_link;
use crate::llvm::value::Function;
use crate::model::Model;
use crate::source::closures;
use crate::source::tokens::ELLIPSIS;
use crate::text::symbol_names;
use types::CLOSURE;

/// The most characters that are quoted of a closure's body, and of the arguments of an instance.
const BODY_WIDTH: usize = 40;
const ARGUMENTS_WIDTH: usize = 80;

pub struct Named {
    /// All instances of a generic have it.
    pub name: String,
    /// What follows the name of this instance alone. It may be empty.
    pub arguments: String,
    pub file: Option<Rc<File>>,
}

impl Named {
    pub fn of(function: Function, files: &Files) -> Self {
        let mut named = Self::by_symbol(function, Subprogram::of(function));
        if let Some(parent) = named.name.strip_suffix(CLOSURE)
            && let Some(own) = closure_name(function, files)
        {
            named.name = format!("{parent}{{{own}}}");
        }
        Self { file: files.of_function(function), ..named }
    }

    /// A standard library's model has names that are the same without debug information. In Rust
    /// those have the modules in place of the file.
    pub fn in_model(function: Function, files: &Files, model: &Model) -> Self {
        if !model.is_standard() {
            return Self::of(function, files);
        }
        let named = Self::by_symbol(function, None);
        let whole = named.instance().filter(|_| function.module().is_from_rustc());
        Self { name: whole.unwrap_or(named.name), arguments: String::new(), file: None }
    }

    pub(super) fn by_symbol(function: Function, subprogram: Option<Subprogram>) -> Self {
        let symbol = function.name();
        let symbol = before_link(&symbol).unwrap_or(&symbol);
        let (name, arguments) = match rustc_demangle::try_demangle(symbol) {
            Ok(path) => rust::of_rust(
                &format!("{path:#}"),
                &subprogram.map(Subprogram::name).unwrap_or_default(),
            ),
            Err(_) => match &symbol_names(symbol.into())[..] {
                [_, whole, path, ..] => cpp::of_cpp(whole, path),
                _ => (symbol.into(), String::new()),
            },
        };
        Self { name, arguments: bounded(arguments), file: None }
    }

    pub fn instance(&self) -> Option<String> {
        (!self.arguments.is_empty()).then(|| format!("{}{}", self.name, self.arguments))
    }
}

fn closure_name(function: Function, files: &Files) -> Option<String> {
    let (subprogram, file) = (Subprogram::of(function)?, files.of_function(function)?);
    let source = files.source(&file)?;
    let own = function.instructions().filter_map(|instruction| locations(instruction).last());
    let first = own
        .filter(|at| at.file == subprogram.file())
        .filter_map(|at| source.tokens.find(at.line, at.column))
        .min()?;
    Some(source.tokens.quote(closures::name(source, subprogram.line(), first)?, BODY_WIDTH))
}

/// The end of long arguments gives way to a few digits that stand for all of them.
fn bounded(arguments: String) -> String {
    if arguments.len() <= ARGUMENTS_WIDTH {
        return arguments;
    }
    let (start, digest) =
        (&arguments[..arguments.floor_char_boundary(ARGUMENTS_WIDTH)], Sha256::digest(&arguments));
    format!("{start}{ELLIPSIS}{:02x}{:02x}>", digest[0], digest[1])
}
