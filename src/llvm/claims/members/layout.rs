//! Turns an access path into byte offsets, by the types of the source.

use std::collections::VecDeque;

use super::debug_types::{Item, Role, Type, TypeKind};
use crate::ir::Sort;
use crate::ir::integer::common_stride;
use crate::model::nearest;
use crate::model::path::Step;

/// Debug information may form a circle, so a search through types takes no more steps.
pub const MAX_NESTING: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    By(i64),
    /// To any element of this size, from `start` up to `end`.
    Elements {
        size: i64,
        start: i64,
        end: i64,
    },
}

/// The way from an address to some of the bytes behind it, through no further pointer.
#[derive(Clone, PartialEq)]
pub struct Segment(Vec<Move>);

/// Each segment but the last ends at the pointer from which the next starts.
#[derive(Clone, PartialEq)]
pub struct Layout {
    pub segments: Vec<Segment>,
    pub sort: Sort,
    pub bytes: i64,
}

impl Segment {
    /// The segment's one offset, unless it speaks of many elements.
    pub fn offset(&self) -> Option<i64> {
        self.0.iter().try_fold(0_i64, |sum, step| match *step {
            Move::By(bytes) => sum.checked_add(bytes),
            Move::Elements { .. } => None,
        })
    }

    /// Whether the segment leads to `bytes` plus any multiple of `stride`. An index stays within
    /// its array. The segment's own start may vary by multiples of `period`.
    pub fn leads_to(&self, mut bytes: i64, stride: u64, mut period: u64) -> bool {
        for step in &self.0 {
            match *step {
                Move::By(offset) => bytes = bytes.wrapping_sub(offset),
                Move::Elements { size, start, end } if (start..end).contains(&bytes) => {
                    (bytes, period) =
                        (bytes.rem_euclid(size), common_stride(period, size.unsigned_abs()));
                }
                Move::Elements { .. } => return false,
            }
        }
        bytes == 0 && stride.is_multiple_of(period)
    }
}

struct Walk<'ir> {
    done: Vec<Segment>,
    moves: Vec<Move>,
    at: Type<'ir>,
    /// The path so far, for messages.
    shown: String,
}

impl Layout {
    /// The first segment starts at the address of a variable of the type `root`.
    pub fn of(name: &str, root: Type, steps: &[Step]) -> Result<Self, String> {
        let mut walk = Walk { done: Vec::new(), moves: Vec::new(), at: root, shown: name.into() };
        for &step in steps {
            match step {
                Step::Member(name) => walk.member(name)?,
                Step::Elements => walk.element(None)?,
                Step::Index(index) => walk.element(Some(index))?,
                Step::Dereference => {
                    walk.follow()?;
                    walk.shown.insert(0, '*');
                }
            }
        }
        let bytes = walk.at.bytes();
        let sort = match walk.at.kind() {
            TypeKind::Integer if (1..=16).contains(&bytes) => Sort::Integer(8 * bytes as u32),
            TypeKind::Float => Sort::Float,
            TypeKind::Pointer | TypeKind::Reference => Sort::Pointer,
            TypeKind::Array => return Err(walk.wrong("is an array; add [] for its elements")),
            _ => return Err(walk.wrong("is not an integer, a float or a pointer")),
        };
        walk.done.push(Segment(walk.moves));
        Ok(Self { segments: walk.done, sort, bytes })
    }

    pub fn is_one_place(&self) -> bool {
        self.segments.iter().all(|segment| segment.offset().is_some())
    }
}

impl<'ir> Walk<'ir> {
    fn wrong(&self, problem: &str) -> String {
        format!("'{}' {problem}", self.shown)
    }

    fn follow(&mut self) -> Result<(), String> {
        if !self.at.is_pointer() {
            return Err(self.wrong("is not a pointer"));
        }
        self.at = self.at.inner().ok_or_else(|| self.wrong("points to void"))?;
        self.done.push(Segment(std::mem::take(&mut self.moves)));
        Ok(())
    }

    fn enter(&mut self, member: &Item<'ir>) {
        self.moves.push(Move::By(member.offset));
        self.at = member.of;
    }

    fn member(&mut self, name: &str) -> Result<(), String> {
        let depth = self.done.len();
        while self.at.is_pointer() && self.done.len() < depth + MAX_NESTING {
            self.follow()?;
        }
        match self.at.kind() {
            TypeKind::Struct | TypeKind::Union => {}
            TypeKind::Incomplete => return Err(self.incomplete()),
            _ => return Err(self.wrong("has no members")),
        }
        let members = visible_members(self.at);
        // rustc calls the fields of a tuple `__0` and so on.
        let is_wanted = |member: &&Item| member.name == name || member.name == format!("__{name}");
        let member = members.iter().find(is_wanted).ok_or_else(|| {
            let nearest = nearest(name, members.iter().map(|member| member.name.as_str()));
            self.wrong(&format!("has no member named '{name}'{nearest}"))
        })?;
        self.shown += if self.done.len() > depth { "->" } else { "." };
        self.shown += name;
        if member.role == Role::BitField {
            return Err(self.wrong("is a bit-field, and only whole bytes can be declared"));
        }
        self.enter(member);
        Ok(())
    }

    fn incomplete(&self) -> String {
        self.wrong("has a type that this module only declares (for C++, try -fstandalone-debug)")
    }

    fn element(&mut self, index: Option<u32>) -> Result<(), String> {
        let is_buffer =
            |of: Type| of.kind() == TypeKind::Array || of.is_pointer() || slice_data(of).is_some();
        if self.at.kind() == TypeKind::Reference && self.at.inner().is_some_and(is_buffer) {
            self.follow()?;
        }
        if let Some(data) = slice_data(self.at) {
            self.enter(&data);
        }
        let (start, end) = match (self.at.kind(), self.at.inner(), self.at.bytes()) {
            (TypeKind::Array, Some(element), bytes) => {
                self.at = element;
                (0, if bytes == 0 { i64::MAX } else { bytes })
            }
            _ if self.at.is_pointer() => self.follow().map(|()| (i64::MIN, i64::MAX))?,
            _ => return Err(self.wrong("is not an array, a pointer or a slice")),
        };
        let size = match self.at.bytes() {
            _ if self.at.kind() == TypeKind::Incomplete => return Err(self.incomplete()),
            0 => return Err(self.wrong("has elements of no fixed size")),
            size => size,
        };
        self.moves.push(match index.map(|index| size.saturating_mul(index.into())) {
            Some(bytes) if bytes >= end => return Err(self.wrong("has fewer elements")),
            Some(bytes) => Move::By(bytes),
            None => Move::Elements { size, start, end },
        });
        self.shown += &format!("[{}]", index.map_or(String::new(), |index| index.to_string()));
        Ok(())
    }
}

/// The pointer of a Rust slice or `str`.
fn slice_data(of: Type<'_>) -> Option<Item<'_>> {
    let [data, length] = <[Item; 2]>::try_from(of.members()).ok()?;
    (data.name == "data_ptr" && length.name == "length").then_some(data)
}

/// The members of a type, and then those of its base classes and anonymous members, which they may
/// hide.
fn visible_members(of: Type<'_>) -> Vec<Item<'_>> {
    let (mut found, mut pending) = (Vec::new(), VecDeque::from([(of, 0_i64)]));
    for _ in 0..MAX_NESTING {
        let Some((outer, start)) = pending.pop_front() else { break };
        for member in outer.members() {
            let offset = start.wrapping_add(member.offset);
            match member.name.is_empty() {
                true => pending.push_back((member.of, offset)),
                false => found.push(Item { offset, ..member }),
            }
        }
    }
    found
}
