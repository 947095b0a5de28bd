//! Probabilistic abstract interpretation: classifications A, their pseudo-inverses A†, and the
//! abstract operators F# = A†FA and P# = A†PA.
//!
//! No matrix over concrete values is ever built. A row of A† is a distribution over one class,
//! held as a few [`cell`]s: sets such as "3 + 8k for k below a million", each uniform. A joint
//! state is the tensor product of such rows. F or P is applied to a whole cell at once, as
//! arithmetic on linear forms; where the result would differ within a cell, the cell is split.
//! Counting the pieces gives the row of F# or P# exactly, at any width.
//!
//! What is given up: a formula that scrambles its input, such as a hash, would need as many pieces
//! as there are values. Past a limit each remaining piece is judged by one point in it.

mod arithmetic;
mod cell;
mod classification;
mod classifier;
mod feature;
mod form;
mod formula;
pub mod members;
mod operator;
#[cfg(test)]
mod tests;
pub mod value;

pub use cell::Measure;
pub use classification::{Class, Classification, Partition};
pub use classifier::{declared_feature, residue_of};
pub use feature::{Buckets, Feature};
pub use formula::{Formula, Instruction};
pub use members::value_name;
pub use operator::{Classes, JointClass, Row, TransferError};
