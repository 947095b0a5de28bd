//! A translation unit: functions that call each other and share globals.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{
    AbstractLocation, FunctionId, Global, GlobalId, Int, Label, Name, NameId, Program, Sort,
    Variable,
};

/// Who else may call a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    /// Nobody: all its calls are in the module's programs.
    Private,
    /// Anybody could, but nothing suggests that another module does.
    Reachable,
    /// Anybody, with any arguments.
    #[default]
    Public,
    /// The run-time system, once, when the globals have their initial values.
    Main,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes {
    /// They are the first variables of its program, until that is pruned.
    pub arguments: usize,
    pub result: Sort,
    /// The sort of the first field, if it returns a struct that starts with a scalar.
    pub tag: Option<Sort>,
    /// The same for all functions of one type.
    pub signature: usize,
    pub is_address_taken: bool,
    pub is_local: bool,
    pub is_variadic: bool,
    pub is_inline: bool,
    pub is_never_inlined: bool,
    pub is_rust: bool,
    /// Its first argument points to where its result goes.
    pub returns_in_memory: bool,
    /// It calls `setjmp` or its like, so that its code may run again in a state that it does not show.
    pub is_reentered: bool,
    /// Its flags let the compiler reorder its float arithmetic, or ignore signed zeros and NaN.
    pub has_fast_math: bool,
}

/// Where a branch of the source stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Test(Label),
    /// Legalization makes it a test.
    Select(Variable),
}

#[derive(Debug, Default)]
pub struct Function {
    /// Once it is legalized, without memory: loads are random assignments, and stores are gone.
    pub program: Program,
    /// The legalized program with its memory, on the same labels.
    pub with_memory: Program,
    /// The function's indirect calls in program order: the front end's label, and the number in the module.
    pub indirect_calls: Vec<(Label, usize)>,
    /// The arguments that point to a private copy, each with its bytes.
    pub by_value: Vec<(usize, u32)>,
    pub name: Option<NameId>,
    /// The name of the function that each direct call calls.
    pub callees: FxHashMap<Variable, NameId>,
    pub visibility: Visibility,
    pub attributes: Attributes,
    /// The branches, in the front end's order.
    pub branches: Vec<Site>,
    /// The message of a panic over it. It then has no estimates.
    pub failure: Option<String>,
}

#[derive(Debug, Default)]
pub struct Module {
    pub functions: IndexVec<FunctionId, Function>,
    pub globals: IndexVec<GlobalId, Global>,
    pub names: IndexVec<NameId, Name>,
    /// The name of the global, or of the struct, that each location is part of.
    pub locations: IndexVec<AbstractLocation, Option<NameId>>,
    pub is_big_endian: bool,
    /// The signature of each indirect call.
    pub indirect_calls: Vec<usize>,
    /// A model's targets of some of those, with their shares. A target without a body here is `None`.
    pub claimed_targets: FxHashMap<usize, Vec<(Option<FunctionId>, f64)>>,
    pub claimed_calls: Vec<ClaimedCalls>,
    /// What libraries' models say of calls. It marks hot code, but does not enter the frequencies.
    pub presumed_calls: Vec<ClaimedCalls>,
    /// By the model, code that runs so often is hot.
    pub hot: f64,
}

/// The calls that a model gives to all the functions of one name, between them.
#[derive(Debug)]
pub struct ClaimedCalls {
    /// The numbers of the functions.
    pub sharing: Vec<usize>,
    pub calls: f64,
}

impl Module {
    /// The function that a constant pointer points to, if its body is here.
    pub fn function_at(&self, address: &Int) -> Option<FunctionId> {
        self.globals.get(GlobalId::at(address)?.0)?.function
    }
}

impl Function {
    /// Leaves a body that does nothing.
    pub fn fail(&mut self, message: String) {
        self.program = Program { blocks: vec![Default::default()].into(), ..Program::default() };
        self.with_memory = self.program.clone();
        (self.branches, self.attributes.arguments, self.failure) = (Vec::new(), 0, Some(message));
    }

    /// The label of each of its branches, once it is legalized.
    pub fn tests(&self) -> impl Iterator<Item = Label> {
        self.branches.iter().map(|site| match site {
            Site::Test(label) => *label,
            Site::Select(_) => unreachable!("legalization leaves no select"),
        })
    }
}
