//! Where the bytes of text, and the entries of a constant table, would take a test.

use std::sync::LazyLock;

use super::subjects;
use super::typical::{apply, wrapped};
use super::vector::FeatureVector;
use crate::ir::{Module, Op, Variable};
use crate::model::text_bytes;
use crate::predict::body::{Body, Node, Type};

/// How many operations may stand between the byte or the table and the test.
const MAX_STEPS: usize = 5;
/// No more entries of a table are read.
const MAX_ENTRIES: usize = 256;

/// The share of each byte.
static TEXT: LazyLock<[f64; 256]> = LazyLock::new(|| {
    let mut shares = [0.0; 256];
    for (low, high, weight) in text_bytes::weights() {
        shares[low.into()..=high.into()].fill(weight / 10_000.0 / (f64::from(high - low) + 1.0));
    }
    shares
});

/// What a value would be for each byte, or for each of the first entries of a table.
#[derive(Default)]
pub struct Outcomes {
    values: Vec<i64>,
    is_of_table: bool,
}

impl Outcomes {
    /// A value has outcomes only if it is computed, by constants alone, from a table or a possible
    /// character.
    pub fn of(module: &Module, body: &Body, mut node: Variable, may_be_character: bool) -> Self {
        let mut steps = Vec::new();
        while steps.len() < MAX_STEPS {
            node = body.uncast(node);
            let &[inner, constant] = body.operands(node) else { break };
            let is_computed = apply(body[node].op, 0, 1).is_some();
            let (Some(constant), true) = (body.integer(constant), is_computed) else { break };
            steps.push((node, constant));
            node = inner;
        }
        let of_type = body[node].of_type;
        let entries = entries(module, body, node);
        let is_of_table = entries.is_some();
        let mut values = match entries {
            Some(values) => values,
            None if of_type == Type::Byte || may_be_character && of_type == Type::Word => {
                (0..256).map(|byte| wrapped(byte, of_type)).collect()
            }
            None => return Self::default(),
        };
        for &(step, constant) in steps.iter().rev() {
            let Node { op, of_type, .. } = body[step];
            for value in &mut values {
                *value = wrapped(apply(op, *value, constant).unwrap_or(0), of_type);
            }
        }
        Self { values, is_of_table }
    }

    /// For each edge, its share of text and its share of the entries.
    pub fn shares(&self, edges: usize, edge_for: impl Fn(i64) -> usize) -> Vec<Shares> {
        let of_text = (self.values.len() >= 128).then_some(0.0);
        let mut shares = vec![Shares { of_text, of_table: self.is_of_table.then_some(0.0) }; edges];
        for (&value, of_text) in self.values.iter().zip(*TEXT) {
            let taken = &mut shares[edge_for(value)];
            taken.of_text.iter_mut().for_each(|sum| *sum += of_text);
            taken.of_table.iter_mut().for_each(|sum| *sum += 1.0 / self.values.len() as f64);
        }
        shares
    }
}

#[derive(Clone, Copy)]
pub struct Shares {
    of_text: Option<f64>,
    of_table: Option<f64>,
}

impl Shares {
    pub fn describe(self, out: &mut FeatureVector) {
        out.about(subjects::TYPICAL);
        out.fraction("share_of_text", self.of_text);
        out.about(subjects::TABLE);
        out.fraction("share_of_table", self.of_table);
    }
}

/// What a load may give, if it reads a constant array.
fn entries(module: &Module, body: &Body, load: Variable) -> Option<Vec<i64>> {
    let Op::Load(access) = body.definition(load).op else { return None };
    let (mut address, mut offset, mut stride) = (body.operands(load)[0], 0_i64, None);
    for _ in 0..MAX_STEPS {
        let Op::Offset(step) = &body.definition(address).op else { break };
        offset = offset.wrapping_add(step.bytes);
        stride = stride.or_else(|| step.scales.iter().copied().rfind(|&scale| scale > 0));
        address = body.operands(address)[0];
    }
    let (global, start) = body.address(address)?;
    let global = &module.globals[global];
    let table = global.initializer.as_ref().filter(|_| global.is_constant)?;
    let first = usize::try_from(offset.wrapping_add(start)).ok()?;
    let offsets = (first..table.bytes.len()).step_by(stride?.try_into().ok()?).take(MAX_ENTRIES);
    let read =
        |at| table.read(at, access.bytes as usize, body.definition(load).sort)?.try_into().ok();
    let values = Vec::from_iter(offsets.map_while(read));
    (!values.is_empty()).then_some(values)
}

pub fn character_class(value: i64) -> u8 {
    match u8::try_from(value).unwrap_or(u8::MAX) {
        b' ' => 1,
        b'\n' => 2,
        b'\t' | b'\r' => 3,
        b'0'..=b'9' => 4,
        b'a'..=b'z' => 5,
        b'A'..=b'Z' => 6,
        b'!'..=b'~' => 7,
        _ => 0,
    }
}
