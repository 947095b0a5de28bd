//! Writes a value of C or C++ with the names of its variables, members and enumerators. That is for
//! a test whose text cannot be quoted, since it is in a macro or its file cannot be read.

use std::cell::OnceCell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::Name;
use crate::ir::{Int, Sort};
use crate::llvm::claims::expression::{
    Condition, VARIABLE, binary_sign, struct_name, without_casts,
};
use crate::llvm::claims::members::claims::types;
use crate::llvm::claims::members::debug_types::{Item, Role, Type, TypeKind, variable_holders};
use crate::llvm::value::{AddressStep, Function, Instruction, IrModule, Kind, Opcode, Value};
use crate::source::tokens::ELLIPSIS;

/// How many operations deep an expression goes.
const DEPTH: u32 = 7;

/// How many members deep a path goes.
const NESTING: u32 = 8;

/// The structs of a module by their names, which are looked up only if a pointer is cast.
pub type Structs<'ir> = OnceCell<FxHashMap<String, Type<'ir>>>;

pub struct Printer<'a, 'ir> {
    module: IrModule<'ir>,
    structs: &'a Structs<'ir>,
    variables: FxHashMap<Value<'ir>, Vec<Item<'ir>>>,
    positions: FxHashMap<Instruction<'ir>, usize>,
    /// The position of the test. A variable that is assigned later is not what it reads.
    now: usize,
}

struct Term<'ir> {
    text: String,
    of: Option<Type<'ir>>,
}

/// Some bytes into an object.
struct Object<'ir> {
    /// With `is_pointer`, the text is that of a pointer to it.
    term: Term<'ir>,
    is_pointer: bool,
    offset: i64,
}

impl Term<'_> {
    fn untyped(text: impl Into<String>) -> Self {
        Self { text: text.into(), of: None }
    }

    fn enclosed(self) -> String {
        if self.text.contains(' ') && !self.text.ends_with("...)")
            || self.text.starts_with(['*', '&'])
        {
            return format!("({})", self.text);
        }
        self.text
    }
}

impl<'a, 'ir> Printer<'a, 'ir> {
    pub fn of(function: Function<'ir>, structs: &'a Structs<'ir>) -> Self {
        let held =
            variable_holders(function).into_iter().filter_map(|item| Some((item.holder?, item)));
        let variables = FxHashMap::from_iter(held.into_group_map());
        let positions = function.instructions().zip(0..).collect();
        Self { module: function.module(), structs, variables, positions, now: 0 }
    }

    pub fn move_to(&mut self, test: Instruction<'ir>) {
        self.now = self.positions[&test];
    }

    /// The text, and whether it holds when the value does.
    pub fn condition(&self, value: Value<'ir>) -> (String, bool) {
        if let Some(flag) = self.variable(without_casts(value), Role::Plain) {
            return (flag.whole(Some(Sort::BOOLEAN)).text, true);
        }
        let condition = Condition::of(value);
        let left = self.term(condition.left, DEPTH);
        let Some((sign, right)) = condition.comparison else {
            return (left.text, !condition.is_negated);
        };
        let sign = match (sign, condition.is_negated) {
            ("==", true) => "!=",
            ("<", true) => ">=",
            (">", true) => "<=",
            ("unordered", true) => "ordered",
            _ => sign,
        };
        let right = right
            .integer()
            .and_then(|number| enumerator(left.of?, &number))
            .unwrap_or_else(|| self.term(right, DEPTH).enclosed());
        let left = if left.text.starts_with('*') && !left.text.contains(' ') {
            left.text
        } else {
            left.enclosed()
        };
        (format!("{left} {sign} {right}"), true)
    }

    /// The text, and the name of each number that the value may be.
    pub fn value(&self, value: Value<'ir>) -> (String, impl Fn(&Int) -> Option<String> + 'ir) {
        let Term { text, of } = self.term(value, DEPTH);
        (text, move |number: &Int| enumerator(of?, number))
    }

    fn variable(&self, value: Value<'ir>, role: Role) -> Option<Object<'ir>> {
        let is_set = |item: &&Item<'ir>| {
            item.role == role && item.from.is_none_or(|from| self.positions[&from] <= self.now)
        };
        let item =
            self.variables.get(&value)?.iter().find(is_set).filter(|item| !item.name.is_empty())?;
        let term = Term { text: item.name.clone(), of: Some(item.of) };
        Some(Object { term, is_pointer: false, offset: item.offset })
    }

    fn term(&self, mut value: Value<'ir>, depth: u32) -> Term<'ir> {
        for candidate in [value, without_casts(value)] {
            value = candidate;
            if let Some(variable) = self.variable(value, Role::Plain) {
                return variable.whole(value.sort());
            }
        }
        match (value.kind(), value.as_instruction()) {
            (Kind::Integer(number), _) => Term::untyped(number.to_string()),
            (Kind::Float(number), _) => Term::untyped(format!("{number:?}")),
            (Kind::Null, _) => Term::untyped("NULL"),
            _ if depth == 0 => Term::untyped(ELLIPSIS),
            _ if self.is_address(value) => {
                Term::untyped(format!("&{}", self.object(value, depth - 1).whole(None).text))
            }
            (_, Some(instruction)) => self.result(instruction, depth - 1),
            _ => Term::untyped(VARIABLE),
        }
    }

    fn result(&self, step: Instruction<'ir>, depth: u32) -> Term<'ir> {
        let operand = |at| self.term(step.operand(at), depth.div_ceil(2)).enclosed();
        Term::untyped(match step.opcode() {
            Opcode::LLVMLoad => {
                return self.object(step.operand(0), depth).whole(step.value().sort());
            }
            _ if step.is_call() => {
                let called = step.operands().last().expect("a call has a callee");
                let name = match step.callee() {
                    Some(callee) if let Some(name) = callee.intrinsic() => {
                        String::from_utf8_lossy(name).into()
                    }
                    Some(callee) => Name::of(&callee.name()).identifier,
                    None => self.term(called, depth).enclosed(),
                };
                format!("{name}({})", if step.argument_count() > 0 { ELLIPSIS } else { "" })
            }
            Opcode::LLVMPHI => {
                let held =
                    step.incoming().filter_map(|(_, value)| self.variables.get(&value)?.first());
                held.map(|item| &*item.name).all_equal_value().unwrap_or(VARIABLE).into()
            }
            Opcode::LLVMExtractValue => return self.term(step.operand(0), depth),
            opcode if let Some(sign) = binary_sign(opcode) => {
                format!("{} {sign} {}", operand(0), operand(1))
            }
            _ => VARIABLE.into(),
        })
    }

    fn is_address(&self, value: Value<'ir>) -> bool {
        value.is_source_symbol()
            || value.as_a(Opcode::LLVMAlloca).is_some()
            || value.address_step().is_some()
    }

    /// What is at an address.
    fn object(&self, address: Value<'ir>, depth: u32) -> Object<'ir> {
        if let Some(variable) = self.variable(address, Role::Address) {
            return variable;
        }
        let is_named = self.variable(address, Role::Plain).is_some();
        let Some((base, step)) = address.address_step().filter(|_| depth > 0 && !is_named) else {
            if address.is_source_symbol() {
                let name = String::from_utf8_lossy(address.name());
                let term = Term { text: Name::of(&name).identifier, of: Type::of_global(address) };
                return Object { term, is_pointer: false, offset: 0 };
            }
            let is_pointer = is_named || !self.is_address(address);
            let pointer =
                if is_pointer { self.term(address, depth) } else { Term::untyped(VARIABLE) };
            let of = pointer.of.filter(|of| of.is_pointer()).and_then(Type::inner);
            return Object { term: Term { text: pointer.enclosed(), of }, is_pointer, offset: 0 };
        };
        let mut object = self.object(base, depth - 1);
        if let AddressStep::Field { of, .. } = step {
            let structs = self.structs.get_or_init(|| {
                let named = types(self.module).into_iter();
                named
                    .flat_map(|(of, names)| names.into_iter().map(move |name| (name, of)))
                    .collect()
            });
            object = structs
                .get(struct_name(&of))
                .into_iter()
                .fold(object, |object, &of| object.cast_to(of));
        }
        for (index, bytes) in address.scaled_indices(self.module) {
            match index {
                Some(index) => object = object.element(&self.term(index, depth / 2).text, bytes),
                None => object.offset = object.offset.wrapping_add(bytes),
            }
        }
        object
    }
}

impl<'ir> Object<'ir> {
    /// The first part that starts at the offset and is wanted, or else the object itself.
    fn part(mut self, is_wanted: &dyn Fn(Type<'ir>) -> bool) -> Result<Self, Self> {
        let Some(of) = self.term.of else { return Err(self) };
        if self.is_pointer
            && of.bytes() > 0
            && !(0..of.bytes()).contains(&self.offset)
            && path(of, self.offset, is_wanted, NESTING).is_none()
        {
            self.term.text += &format!("[{}]", self.offset.div_euclid(of.bytes()));
            (self.is_pointer, self.offset) = (false, self.offset.rem_euclid(of.bytes()));
        }
        let Some((path, of)) = path(of, self.offset, is_wanted, NESTING) else { return Err(self) };
        let (root, is_pointer) = (self.term.text, self.is_pointer && path.is_empty());
        let text = match path.strip_prefix('.') {
            Some(member) if root == "this" => member.into(),
            Some(member) if self.is_pointer => format!("{root}->{member}"),
            _ => root + &path,
        };
        Ok(Self { term: Term { text, of: Some(of) }, is_pointer, offset: 0 })
    }

    fn cast_to(self, wanted: Type<'ir>) -> Self {
        self.part(&|of| of == wanted).unwrap_or_else(|cast| Self {
            term: Term { of: Some(wanted), ..cast.term },
            offset: 0,
            ..cast
        })
    }

    fn element(self, index: &str, bytes: i64) -> Self {
        let is_array = |of: Type| {
            of.kind() == TypeKind::Array && of.inner().is_some_and(|e| e.bytes() == bytes)
        };
        let (whole, of) = match self.term.of {
            Some(of) if self.is_pointer && of.bytes() == bytes => (self, Some(of)),
            _ => match self.part(&is_array) {
                Ok(array) => {
                    let of = array.term.of.and_then(Type::inner);
                    (array, of)
                }
                Err(other) => (other, None),
            },
        };
        Self {
            term: Term { text: format!("{}[{index}]", whole.term.text), of },
            is_pointer: false,
            ..whole
        }
    }

    /// What a load of some sort reads. Without a sort it is the largest part that starts there.
    fn whole(self, sort: Option<Sort>) -> Term<'ir> {
        let fits = |of: Type| match (sort, of.kind()) {
            (Some(Sort::Pointer), _) => of.is_pointer(),
            (Some(Sort::Integer(bits)), TypeKind::Integer) => {
                of.bytes() == i64::from(bits.div_ceil(8))
            }
            (Some(Sort::Float), kind) => kind == TypeKind::Float,
            (sort, _) => sort.is_none(),
        };
        let read = self.part(&fits).unwrap_or_else(|whole| whole);
        let text = match (read.is_pointer, read.offset) {
            (true, 0) => format!("*{}", read.term.text),
            // An offset would be that of another member after an edit.
            (true, _) => format!("{}->{VARIABLE}", read.term.text),
            (false, _) => read.term.text,
        };
        Term { text, ..read.term }
    }
}

/// The members and elements that lead from a type to a wanted part at an offset.
fn path<'ir>(
    of: Type<'ir>,
    offset: i64,
    is_wanted: &dyn Fn(Type<'ir>) -> bool,
    nesting: u32,
) -> Option<(String, Type<'ir>)> {
    if offset == 0 && is_wanted(of) {
        return Some((String::new(), of));
    }
    let nesting = nesting.checked_sub(1).filter(|_| offset >= 0)?;
    if let Some(element) =
        of.inner().filter(|element| of.kind() == TypeKind::Array && element.bytes() > 0)
    {
        let (rest, found) = path(element, offset % element.bytes(), is_wanted, nesting)?;
        return Some((format!("[{}]{rest}", offset / element.bytes()), found));
    }
    of.members().into_iter().find_map(|member| {
        let is_open_ended =
            member.of.kind() == TypeKind::Array && member.offset + member.of.bytes() >= of.bytes();
        let inner = Some(offset - member.offset)
            .filter(|&inner| inner < member.of.bytes() || is_open_ended)?;
        let (rest, found) = path(member.of, inner, is_wanted, nesting)?;
        Some((if member.name.is_empty() { rest } else { format!(".{}{rest}", member.name) }, found))
    })
}

fn enumerator(of: Type, number: &Int) -> Option<String> {
    let named = of.enumerators().into_iter().filter(|item| Int::from(item.offset) == *number);
    named.exactly_one().ok().map(|item| item.name)
}
