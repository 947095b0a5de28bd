//! Claims about memory: members, elements, and what a pointer points to.
//!
//! Debug information turns a claim's path into byte offsets. The loads at those offsets in a freshly
//! lowered function then get the claim's ρ, or become copies of a value that is already drawn.

mod addresses;
mod available;
pub mod claims;
mod clobbers;
pub mod debug_types;
mod forwarding;
mod layout;
mod matching;
mod pointees;

use rustc_hash::FxHashMap;

use crate::ir::{Base, CfgInfo, Definition, GlobalId, Op, Program, Variable};
use crate::llvm::value::{Function, Value};
use available::Available;
use claims::{MemoryClaim, MemoryClaims, Root};
use clobbers::Clobbers;
use debug_types::{Item, Type};
use matching::Matcher;
use pointees::Pointees;

/// The claims that may hold in one function.
pub struct Members<'c, 'ir> {
    function: Function<'ir>,
    claims: Vec<&'c MemoryClaim<'ir>>,
    sources: Vec<Item<'ir>>,
}

/// What a load gives. A number is the position of a claim.
enum Reading {
    /// The one value that is drawn when the function is entered.
    OnEntry(usize),
    Drawn(usize),
    Same(Variable),
}

impl<'c, 'ir> Members<'c, 'ir> {
    pub fn of(function: Function<'ir>, all: &'c MemoryClaims<'ir>) -> Self {
        let claims = all.within(function);
        let sources =
            if claims.is_empty() { vec![] } else { debug_types::typed_pointers(function) };
        Self { function, claims, sources }
    }

    /// The values whose types debug information gives. A scratch copy has none of it.
    pub fn typed_values(&self) -> impl Iterator<Item = Value<'ir>> {
        self.sources.iter().map(|source| source.holder.expect("a value is reported with each"))
    }

    /// `variables` are the program's by their values, and `typed` those of [`Self::typed_values`].
    pub fn apply(
        &self,
        program: &mut Program,
        variables: &FxHashMap<Value, Variable>,
        typed: &[Option<Variable>],
        is_explained: bool,
    ) {
        if self.claims.is_empty() {
            return;
        }
        let mut on_entry = FxHashMap::default();
        for (load, reading) in self.readings(program, variables, typed) {
            let name = |program: &mut Program, variable, claim: usize| {
                let name = is_explained.then(|| self.claims[claim].name.clone());
                program.names.extend(name.map(|name| (variable, name)));
            };
            match reading {
                Reading::Same(value) => program.redefine(load, Op::Copy, &[value]),
                Reading::Drawn(claim) => {
                    program.definitions[load].rho = self.claims[claim].rho.clone();
                    name(program, load, claim);
                }
                Reading::OnEntry(claim) => {
                    let once = *on_entry.entry(claim).or_insert_with(|| {
                        let rho = self.claims[claim].rho.clone();
                        let once = program.prepend(Definition::random(rho, program[load].sort));
                        name(program, once, claim);
                        once
                    });
                    program.redefine(load, Op::Copy, &[once]);
                }
            }
        }
    }

    fn readings(
        &self,
        program: &Program,
        variables: &FxHashMap<Value, Variable>,
        typed: &[Option<Variable>],
    ) -> Vec<(Variable, Reading)> {
        let cfg = CfgInfo::of(program, |_| false);
        let (mut pointees, mut globals) = (Pointees::new(program, &cfg.flow), FxHashMap::default());
        for (value, &variable) in variables {
            let Some((id, _)) = program[variable].constant().and_then(GlobalId::at) else {
                continue;
            };
            let Some((global, _)) = value.global_base() else { continue };
            globals.insert(id, global.identity());
            Type::of_global(global).into_iter().for_each(|of| pointees.add(Base::Global(id), of));
        }
        for (pointer, source) in typed.iter().zip(&self.sources) {
            pointer.iter().for_each(|&pointer| pointees.add_holder(pointer, source));
        }
        pointees.pass_through_loads(&cfg.flow);

        let matcher = Matcher { pointees: &pointees, globals, enclosing: Default::default() };
        let mut is_stored = vec![false; self.claims.len()];
        let mut loads = Vec::new();
        for (_, access) in cfg.flow.statements(program) {
            let claims = self.claims.iter().enumerate();
            let fitting = claims.filter_map(|(n, claim)| Some((n, matcher.chain(claim, access)?)));
            match program[access].op {
                Op::Store(_) => fitting.for_each(|(claim, _)| is_stored[claim] = true),
                Op::Load(load) => loads.push((access, load.is_simple, Vec::from_iter(fitting))),
                _ => {}
            }
        }
        loads.retain(|(.., fitting)| !fitting.is_empty());
        if loads.is_empty() {
            return Vec::new();
        }

        let clobbers = Clobbers::new(self.function, &pointees, variables);
        let mut available = Available::of(program, &cfg, &clobbers);
        let reading = |(load, is_simple, fitting): (_, bool, Vec<(usize, Vec<Variable>)>)| {
            let claimed = fitting.into_iter().find_map(|(number, chain)| {
                let claim = self.claims[number];
                match (claim.root, claim.layout.is_one_place() && is_simple) {
                    (Root::Argument(_), true) => {
                        let holds = chain.iter().all(|&load| available.is_as_on_entry(load));
                        holds.then_some(Reading::OnEntry(number))
                    }
                    // A volatile or atomic member can change at any time.
                    (Root::Argument(_), false) if claim.layout.is_one_place() => None,
                    // As for a global that is declared whole.
                    (Root::Global(_), true) if !is_stored[number] && chain.len() == 1 => {
                        Some(Reading::OnEntry(number))
                    }
                    _ => Some(Reading::Drawn(number)),
                }
            });
            let same = available.earlier.get(&load).map(|&value| Reading::Same(value));
            let is_on_entry = matches!(claimed, Some(Reading::OnEntry(_)));
            Some((load, same.filter(|_| !is_on_entry).or(claimed)?))
        };
        loads.into_iter().filter_map(reading).collect()
    }
}
