//! The types that pointers point to. LLVM's pointers have none, so they start at the variables of
//! the source and pass through loads.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::addresses::{self, Addresses};
use super::debug_types::{Item, Role, Type, TypeKind};
use super::layout::MAX_NESTING;
use crate::ir::integer::common_stride;
use crate::ir::{Address, Base, Definition, Flow, Op, Program, Sort, Variable};

/// Offsets are followed no further, since one in dead code may use itself.
const MAX_OFFSETS: usize = 8;

/// An object that an address lies in.
#[derive(Clone, Copy)]
pub struct Enclosing<'ir> {
    pub of: Type<'ir>,
    /// The address is this far into it, plus some multiple of `stride`.
    pub bytes: i64,
    pub stride: u64,
    /// The object is an element of arrays, so that others like it lie at multiples of this.
    pub period: u64,
}

pub struct Pointees<'a, 'ir> {
    pub program: &'a Program,
    pub addresses: Addresses,
    types: FxHashMap<Base, Vec<Type<'ir>>>,
}

impl<'ir> Enclosing<'ir> {
    fn whole(of: Type<'ir>, address: Address) -> Self {
        Self { of, bytes: address.offset, stride: address.stride, period: 0 }
    }

    /// The same place, where the object may be any element of an array.
    fn among_many(self) -> Self {
        let is_flexible = |last: &Item| last.of.kind() == TypeKind::Array && last.of.bytes() == 0;
        match self.of.bytes() {
            size if size == 0 || self.of.members().last().is_some_and(is_flexible) => self,
            size => Self {
                bytes: self.bytes.rem_euclid(size),
                period: common_stride(self.period, size.unsigned_abs()),
                ..self
            },
        }
    }

    /// The member or element that holds the address. Of a union, that is not known.
    fn part(&self) -> Option<Self> {
        match self.of.kind() {
            TypeKind::Array => Some(Self { of: self.of.inner()?, ..*self }.among_many()),
            TypeKind::Struct => {
                let before =
                    self.of.members().into_iter().filter(|member| member.offset <= self.bytes);
                // An empty member shares its offset with the next.
                let member = before.max_by_key(|member| (member.offset, member.of.bytes()))?;
                Some(Self { of: member.of, bytes: self.bytes - member.offset, ..*self })
            }
            _ => None,
        }
    }

    /// The object and its parts, from the outside in.
    fn inwards(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), Self::part).take(MAX_NESTING)
    }

    fn pointee(self) -> Option<Type<'ir>> {
        (self.bytes == 0 && self.of.is_pointer()).then(|| self.of.inner())?
    }
}

impl<'a, 'ir> Pointees<'a, 'ir> {
    pub fn new(program: &'a Program, flow: &Flow) -> Self {
        Self { program, addresses: Addresses::of(program, flow), types: FxHashMap::default() }
    }

    pub fn add(&mut self, pointer: Base, pointee: Type<'ir>) {
        let known = self.types.entry(pointer).or_default();
        if !known.contains(&pointee) {
            known.push(pointee);
        }
    }

    /// Notes a pointer that holds a variable of the source, a part of it, or its address.
    pub fn add_holder(&mut self, pointer: Variable, source: &Item<'ir>) {
        let (base, is_address) = (Base::Pointer(pointer), source.role == Role::Address);
        let mut parts = Enclosing::whole(source.of, Address::new(base, source.offset)).inwards();
        let pointee = if is_address { Some(source.of) } else { parts.find_map(Enclosing::pointee) };
        pointee.into_iter().for_each(|pointee| self.add(base, pointee));
    }

    pub fn pass_through_loads(&mut self, flow: &Flow) {
        for (_, load) in flow.statements(self.program) {
            let Definition { op, sort, operands, .. } = &self.program[load];
            if let (Op::Load(_), Sort::Pointer) = (op, sort) {
                for pointee in self.around(operands[0]).into_iter().filter_map(Enclosing::pointee) {
                    self.add(Base::Pointer(load), pointee);
                }
            }
        }
    }

    /// All the objects that a pointer is known to point into.
    pub fn around(&self, pointer: Variable) -> Vec<Enclosing<'ir>> {
        // A cast may have given a type to a pointer between this one and its base.
        let back = |address: &Address| {
            let Base::Pointer(pointer) = address.base else { return None };
            let Definition { op, operands, .. } = &self.program[pointer];
            let Op::Offset(offset) = op else { return None };
            Some(Address { base: Base::Pointer(operands[0]), ..address.moved(offset) })
        };
        let steps = std::iter::successors(Some(addresses::at(pointer)), back).take(MAX_OFFSETS);
        let outermost = steps.chain([self.addresses.get(pointer)]).flat_map(|at| self.objects(at));
        outermost.flat_map(|object| object.among_many().inwards()).collect()
    }

    /// The bytes from the base that an indexed address stays in, if it indexes an array member.
    pub fn extent(&self, address: Address) -> Option<Range<i64>> {
        self.objects(address).find_map(|object| {
            let array = object.inwards().find(|part| part.of.kind() == TypeKind::Array)?;
            // A stride of whole structs leaves the array.
            if address.stride.is_multiple_of(object.of.bytes() as u64) {
                return None;
            }
            let start = address.offset - array.bytes;
            match array.of.bytes() {
                0 => Some(start..i64::MAX),
                size => (array.bytes < size).then_some(start..start.saturating_add(size)),
            }
        })
    }

    /// What the base of an address is known to point to.
    fn objects(&self, address: Address) -> impl Iterator<Item = Enclosing<'ir>> {
        let types = self.types.get(&address.base).into_iter().flatten();
        types.map(move |&of| Enclosing::whole(of, address))
    }
}
