//! Memory that cannot be promoted falls into classes: the elements of an array, or one member of
//! all the nodes of a list. A load is a draw from the mix of what is stored to its class.
//!
//! After `for (i…) a[i] = rand() % 100`, a load of `a[j]` is uniform on 0..99. The mix forgets the
//! order of the stores, so it is evidence and not proof, and its basis is at best `coarse`.

use std::collections::BTreeMap;

use super::Round;
use super::cells::accesses;
use crate::ir::integer::common_stride;
use crate::ir::{
    Address, Basis, Distribution, GlobalId, INIT, Int, Intrinsic, Label, Op, Program, Sort,
    Variable,
};

#[derive(Clone, Default)]
pub struct Class {
    /// The labels that fill cells with zeros, each with the number of those cells.
    pub zeros: Vec<(Label, f64)>,
}

/// Objects that one pointer may point to, and so share their classes.
#[derive(Default)]
struct Group {
    objects: Vec<GlobalId>,
    stride: u64,
    /// Loads and stores, each with its offset and its length.
    accesses: Vec<(Variable, i64, i64)>,
    /// Labels that write so many zero bytes.
    zeros: Vec<(Label, u64)>,
    /// Something that is not in `accesses` writes to these objects.
    is_open: bool,
}

/// Rewrites the loads and stores of each class, and returns the classes.
pub(super) fn find(program: &mut Program, round: Round) -> Vec<Class> {
    let (mut classes, groups) = (Vec::new(), groups(program, round).into_values());
    for group in groups.filter(|group| !group.is_open && round.points_to.is_complete) {
        let within = |offset: i64| offset.checked_rem_euclid(group.stride as i64).unwrap_or(offset);
        let mut members: BTreeMap<(i64, i64), Vec<Variable>> = BTreeMap::new();
        for &(access, offset, length) in &group.accesses {
            members.entry((within(offset), length)).or_default().push(access);
        }
        for (&(start, length), all) in &members {
            let value = |access: Variable| match program[access].sort {
                Sort::Void => program[access].operands[0],
                _ => access,
            };
            let sort = program[value(all[0])].sort;
            let at = |offset| Address { base: (), offset, stride: group.stride };
            let overlaps = |&(other, size): &(i64, i64)| {
                (other, size) != (start, length) && at(start).may_overlap(length, &at(other), size)
            };
            if members.keys().any(overlaps)
                || all.iter().any(|&access| program[value(access)].sort != sort)
                || all.iter().all(|&access| value(access) != access)
            {
                continue;
            }
            let cells = |bytes: u64| bytes.checked_div(group.stride).unwrap_or(1) as f64;
            for &access in all {
                let (access, class) = (&mut program.definitions[access], classes.len());
                let is_store = access.sort == Sort::Void;
                access.op = if is_store { Op::ClassStore(class) } else { Op::ClassLoad(class) };
                access.operands.pop();
            }
            let zeros = group.zeros.iter().map(|&(label, bytes)| (label, cells(bytes))).collect();
            classes.push(Class { zeros });
        }
    }
    // The instances of one allocation share an address, which is only good for telling them from null.
    for statement in program.definitions.iter_mut().filter(|_| !classes.is_empty()) {
        if let Op::Allocate { object, is_single: false } = statement.op {
            statement.rho = Distribution::of_values([(object.address(0), 1.0)], Basis::Coarse);
        }
    }
    classes
}

/// The groups of objects, each under its first object.
fn groups(program: &Program, round: Round) -> BTreeMap<GlobalId, Group> {
    let Round { flow, points_to, objects } = round;
    let mut groups: BTreeMap<GlobalId, Group> = BTreeMap::new();
    let (mut leaders, mut births) = (BTreeMap::new(), BTreeMap::new());
    for (label, variable) in flow.statements(program) {
        let statement = &program[variable];
        if let Op::Allocate { object, .. } = statement.op {
            births.insert(object, label);
        }
        let Some(&(address, length)) = accesses(program, statement).first() else { continue };
        let targets = &points_to[address];
        let Some(first) = targets.known.first() else { continue };
        let leader = *leaders.entry(first.base).or_insert(first.base);
        let alone = || Group { objects: vec![leader], ..Group::default() };
        let mut group = groups.remove(&leader).unwrap_or_else(alone);
        for target in &targets.known {
            match leaders.insert(target.base, leader) {
                None => group.objects.push(target.base),
                Some(other) if let Some(other) = groups.remove(&other) => {
                    leaders.extend(other.objects.iter().map(|&object| (object, leader)));
                    group.absorb(other);
                }
                Some(_) => {}
            }
            group.stride = common_stride(group.stride, target.stride_with(first));
        }
        let is_zeroing = statement.op == Op::Intrinsic(Intrinsic::MemSet)
            && program[statement.operands[1]].constant().is_some_and(Int::is_zero);
        match (&statement.op, length) {
            (Op::Load(_), _) if targets.is_open => {}
            (Op::Load(_) | Op::Store(_), Some(length)) => {
                group.accesses.push((variable, first.offset, length))
            }
            (_, Some(length)) if is_zeroing => group.zeros.push((label, length as u64)),
            _ => group.is_open = true,
        }
        groups.insert(leader, group);
    }
    for group in groups.values_mut() {
        for &object in &group.objects {
            let has_contents = objects.global(object).is_some() && !objects.is_zeroed(object);
            group.is_open |=
                has_contents || !objects.is_owned(object) || points_to.has_escaped(object);
            let born = births.get(&object).copied().unwrap_or(INIT);
            group.zeros.extend(objects.is_zeroed(object).then(|| (born, objects.bytes(object))));
        }
    }
    groups
}

impl Group {
    fn absorb(&mut self, other: Self) {
        self.objects.extend(other.objects);
        self.accesses.extend(other.accesses);
        self.zeros.extend(other.zeros);
        self.stride = common_stride(self.stride, other.stride);
        self.is_open |= other.is_open;
    }
}
