//! The claims about memory: where each path starts, and the offsets that it takes from there.

use rustc_hash::FxHashMap;

use super::debug_types::{self, Item, Role, Type};
use super::forwarding::{self, Argument};
use super::layout::Layout;
use crate::ir::Distribution;
use crate::llvm::names::without_template_arguments;
use crate::llvm::value::{Function, IrModule, Value};
use crate::model::DistributionSpec;
use crate::model::path::Step;

pub const NEEDS_TYPES: &str = "members and elements need debug information (-g)";

/// Claims on elements pass through so many calls.
const MAX_CALL_DEPTH: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Root<'ir> {
    /// What the argument at this position points to.
    Argument(usize),
    /// A global, by its identity.
    Global(usize),
    /// Any object of the type.
    Type(Type<'ir>),
}

#[derive(Clone)]
pub struct MemoryClaim<'ir> {
    /// The path, as an explanation shows it.
    pub name: String,
    pub root: Root<'ir>,
    pub layout: Layout,
    pub rho: Distribution,
}

/// The claims on memory. Each list is in the order of the model.
#[derive(Default)]
pub struct MemoryClaims<'ir> {
    of_arguments: FxHashMap<Function<'ir>, Vec<MemoryClaim<'ir>>>,
    of_globals: Vec<MemoryClaim<'ir>>,
    of_types: Vec<MemoryClaim<'ir>>,
}

/// A claim's path, split into the name that it starts with and its steps.
pub struct Written<'t> {
    pub text: &'t str,
    pub root: &'t str,
    pub steps: &'t [Step<'t>],
    pub spec: &'t DistributionSpec,
}

/// A parameter of the source, by the arguments that hold its parts or its address.
pub struct Parameter<'ir> {
    function: Function<'ir>,
    parts: Vec<Item<'ir>>,
}

impl<'ir> Parameter<'ir> {
    /// Finds a parameter by its name in the source, or else by an argument that goes by that name.
    pub fn find(function: Function<'ir>, name: &str, argument: Option<Value<'ir>>) -> Option<Self> {
        let mut parts = debug_types::parameter_parts(function);
        let named = parts.iter().find(|part| part.name == name);
        let first = named.or_else(|| parts.iter().find(|part| part.holder == argument))?;
        let (name, holder) = (first.name.clone(), first.holder);
        parts.retain(|part| part.holder == holder || !name.is_empty() && part.name == name);
        Some(Self { function, parts })
    }

    fn position(&self, part: &Item<'ir>) -> Option<usize> {
        self.function.parameters().position(|argument| Some(argument) == part.holder)
    }
}

impl Written<'_> {
    fn claim<'ir>(&self, root: Root<'ir>, layout: Layout) -> Result<MemoryClaim<'ir>, String> {
        let rho = self.spec.for_sort(layout.sort)?;
        Ok(MemoryClaim { name: self.text.to_owned(), root, layout, rho })
    }
}

/// Each struct, class and union, with its names: qualified, and also without template arguments.
pub fn types(module: IrModule<'_>) -> Vec<(Type<'_>, Vec<String>)> {
    let with_names = |item: Item<'_>| {
        let short = without_template_arguments(&item.name);
        vec![item.name, short]
    };
    debug_types::named_types(module).into_iter().map(|item| (item.of, with_names(item))).collect()
}

impl<'ir> MemoryClaims<'ir> {
    /// Adds nothing if the path ends in a register, and returns that argument's position and ρ.
    pub fn add_parameter(
        &mut self,
        parameter: &Parameter<'ir>,
        path: &Written,
    ) -> Result<Option<(usize, Distribution)>, String> {
        let mut layout = Layout::of(path.root, parameter.parts[0].of, path.steps)?;
        let in_registers =
            || format!("'{}' is passed in registers, and none holds this part alone", path.root);
        let in_memory = parameter.parts.iter().find(|part| part.role == Role::Address);
        let part = in_memory.or_else(|| {
            let offset = layout.segments.remove(0).offset()?;
            parameter.parts.iter().find(|part| part.offset == offset)
        });
        let (part, position) = part
            .and_then(|part| Some((part, parameter.position(part)?)))
            .ok_or_else(in_registers)?;
        if layout.segments.is_empty() {
            let sort = part.holder.and_then(Value::sort).filter(|&sort| sort == layout.sort);
            return Ok(Some((position, path.spec.for_sort(sort.ok_or_else(in_registers)?)?)));
        }
        let claim = path.claim(Root::Argument(position), layout)?;
        self.of_arguments.entry(parameter.function).or_default().push(claim);
        Ok(None)
    }

    pub fn add_global(
        &mut self,
        global: Value<'ir>,
        of: Type,
        path: &Written,
    ) -> Result<(), String> {
        let layout = Layout::of(path.root, of, path.steps)?;
        self.of_globals.push(path.claim(Root::Global(global.identity()), layout)?);
        Ok(())
    }

    pub fn add_type(&mut self, of: Type<'ir>, path: &Written) -> Result<(), String> {
        self.of_types.push(path.claim(Root::Type(of), Layout::of(path.root, of, path.steps)?)?);
        Ok(())
    }

    /// Gives a private function the claims on elements on which all its callers agree. Other claims
    /// hold only on entry, and the caller may since have tested or changed what they speak of.
    pub fn pass_to_callees(&mut self, module: IrModule<'ir>) {
        if self.of_arguments.values().flatten().all(|claim| claim.layout.is_one_place()) {
            return;
        }
        let sources = forwarding::sources(module);
        for _ in 0..MAX_CALL_DEPTH {
            let inherited = sources.iter().map(|(&to, from)| (to.0, self.inherited(to, from)));
            for (callee, claims) in Vec::from_iter(inherited) {
                // The callee's own claims stay last, and so win.
                self.of_arguments.entry(callee).or_default().splice(..0, claims);
            }
        }
    }

    /// The claims that an argument still lacks, and that all its sources have.
    fn inherited(&self, to: Argument<'ir>, from: &[Argument<'ir>]) -> Vec<MemoryClaim<'ir>> {
        let on = |(function, position): Argument<'ir>| {
            let claims = self.of_arguments.get(&function).into_iter().flatten();
            claims.filter(move |claim| claim.root == Root::Argument(position))
        };
        let holding = |argument, layout: &Layout| {
            on(argument).rfind(|claim| claim.layout == *layout).map(|claim| &claim.rho)
        };
        let is_inherited = |claim: &&MemoryClaim<'ir>| {
            !claim.layout.is_one_place()
                && holding(to, &claim.layout).is_none()
                && from.iter().all(|&source| holding(source, &claim.layout) == Some(&claim.rho))
        };
        let moved =
            |claim: &MemoryClaim<'ir>| MemoryClaim { root: Root::Argument(to.1), ..claim.clone() };
        on(from[0]).filter(is_inherited).map(moved).collect()
    }

    /// The claims that may hold in a function. The first that fits a load wins: the most specific,
    /// and then the latest.
    pub fn within(&self, function: Function<'ir>) -> Vec<&MemoryClaim<'ir>> {
        let arguments = self.of_arguments.get(&function).into_iter().flatten();
        self.of_types.iter().chain(&self.of_globals).chain(arguments).rev().collect()
    }
}
