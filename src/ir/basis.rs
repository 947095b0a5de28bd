//! What a number rests on.

/// What an estimate rests on. One that rests on several things has the last of them in this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Basis {
    /// Weights that were already there, from a profile or a hint.
    Kept,
    /// The program's text and known distributions, kept weights among them.
    Derived,
    /// A distribution or a classification that the user declared.
    Declared,
    /// The program decides it, but the analysis could only approximate it.
    Coarse,
    /// An assumption about values that the module does not determine.
    Prior,
}
