//! The classifications that a user can declare, as features.

use std::rc::Rc;

use dashu_base::BitTest;

use super::{Buckets, Feature, Formula, Instruction};
use crate::ir::integer::{ceil_div, power_of_two, wrap};
use crate::ir::{BinaryOp, Cases, Classifier, Int, Operation, Width};

/// The features of a user's classification.
pub fn declared_feature(classifier: &Classifier, width: Width) -> Option<Feature> {
    let itself = Formula::identity(width);
    let wrapped = |value: &Int| wrap(value.clone(), width);
    Some(match classifier {
        Classifier::Modulo(modulus) => Feature::values(residue_of(width, modulus)),
        Classifier::Cuts(cuts) => Feature::intervals(itself, cuts.iter().map(wrapped).collect()),
        Classifier::Listed(lists) => {
            let listed = lists
                .iter()
                .zip(1..)
                .flat_map(|(list, class)| list.iter().map(move |value| (wrapped(value), class)));
            Feature {
                formula: itself,
                buckets: Buckets::Cases(Rc::new(Cases::new(listed.collect(), 0))),
            }
        }
        Classifier::Prime => {
            let mut formula = itself;
            formula.push(Instruction::Apply(Operation::Prime, [0][..].into()), 1);
            Feature::values(formula)
        }
        Classifier::Within(inner, ..) => return declared_feature(inner, width),
        Classifier::Identity => Feature::values(itself),
        Classifier::Forget => return None,
    })
}

/// The residue in `0..modulus`, also of a negative value.
pub fn residue_of(width: Width, modulus: &Int) -> Formula {
    let wide = width.max(modulus.bit_len() as Width) + 2;
    let lift = ceil_div(&power_of_two(width - 1), modulus) * modulus;
    Formula::identity(width).extended(wide).then(Operation::Binary(BinaryOp::Add), lift, wide).then(
        Operation::Binary(BinaryOp::SignedRem),
        modulus.clone(),
        wide,
    )
}
