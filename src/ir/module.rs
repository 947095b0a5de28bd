//! A translation unit: functions that call each other and share private globals.

use index_vec::IndexVec;

use super::{Operand, Program};

index_vec::define_index_type! {
    pub struct FunctionId = u32;
}

index_vec::define_index_type! {
    /// A scalar global that is only ever loaded and stored, and only by this unit.
    pub struct Global = u32;
}

/// How a statement reaches outside its function. Its expression is what holds without looking
/// there, so a program can always be analysed on its own.
#[derive(Clone, Debug)]
pub enum Link {
    Argument(usize),
    Load(Global),
    /// The statement's variable is what is stored.
    Store(Global),
    Call(Call),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: FunctionId,
    /// `None` for an argument of a type that the model does not have.
    pub arguments: Vec<Option<Operand>>,
    /// Whether the statement's variable is the value that the callee returns.
    pub takes_result: bool,
}

/// Who else may call a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// Nobody: all its calls are in the unit's programs.
    Private,
    /// Anybody, with any arguments.
    Public,
    /// The run-time system, once, when the globals have their initial values.
    Main,
}

#[derive(Debug)]
pub struct Function {
    pub program: Program,
    pub visibility: Visibility,
    /// It calls `setjmp` or its like, so that its code may run again in a state that it does not show.
    pub is_reentered: bool,
}

#[derive(Debug, Default)]
pub struct Unit {
    pub functions: IndexVec<FunctionId, Function>,
    pub initial_values: IndexVec<Global, Operand>,
}
