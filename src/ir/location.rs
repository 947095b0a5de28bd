//! Where something stands in the source.

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as the compiler was given it.
    pub file: String,
    /// Lines are counted from 1.
    pub line: u32,
    /// Columns are counted from 1; 0 stands for an unknown one.
    pub column: u32,
}
