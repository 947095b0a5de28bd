//! Where the bytes of text, and the entries of a constant table, would take a test.

use std::sync::LazyLock;

use super::subjects;
use super::typical::{apply, wrapped};
use super::vector::FeatureVector;
use crate::ir::{GlobalId, Module, Op, Variable};
use crate::model::text_bytes;
use crate::predict::body::{Body, Opcode, Type};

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
    /// Empty unless the value is computed, by constants alone, from a table or from what may be a
    /// character.
    pub fn of(module: &Module, body: &Body, mut node: Variable, may_be_character: bool) -> Self {
        let mut steps = Vec::new();
        while steps.len() < MAX_STEPS {
            node = body.uncast(node);
            let &[inner, constant] = body.operands(node) else { break };
            let Some(constant) =
                body.integer(constant).filter(|_| apply(body[node].op, 0, 1).is_some())
            else {
                break;
            };
            steps.push((node, constant));
            node = inner;
        }
        let of_type = body[node].of_type;
        let mut outcomes = match entries(module, body, node) {
            Some(values) => Self { values, is_of_table: true },
            None if of_type == Type::Byte || may_be_character && of_type == Type::Word => Self {
                values: (0..256).map(|byte| wrapped(byte, of_type)).collect(),
                is_of_table: false,
            },
            None => return Self::default(),
        };
        for &(step, constant) in steps.iter().rev() {
            for value in &mut outcomes.values {
                *value = wrapped(
                    apply(body[step].op, *value, constant).unwrap_or(0),
                    body[step].of_type,
                );
            }
        }
        outcomes
    }

    /// For each edge, its share of text and its share of the entries.
    pub fn shares(&self, edges: usize, edge_for: impl Fn(i64) -> usize) -> Vec<Shares> {
        let mut shares = vec![Shares::default(); edges];
        if !self.values.is_empty() {
            let is_text = self.values.len() >= 128;
            shares.fill(Shares {
                of_text: is_text.then_some(0.0),
                of_table: self.is_of_table.then_some(0.0),
            });
        }
        for (&value, of_text) in self.values.iter().zip(*TEXT) {
            let own = &mut shares[edge_for(value)];
            own.of_text.iter_mut().for_each(|sum| *sum += of_text);
            own.of_table.iter_mut().for_each(|sum| *sum += 1.0 / self.values.len() as f64);
        }
        shares
    }
}

#[derive(Clone, Copy, Default)]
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
    let Op::Load(access) = body.program[load].op else { return None };
    let (mut address, mut offset, mut stride) = (body.operands(load)[0], 0_i64, None);
    for _ in 0..MAX_STEPS {
        let Op::Offset(own) = &body.program[address].op else { break };
        offset = offset.wrapping_add(own.bytes);
        stride = stride.or_else(|| own.scales.iter().copied().rfind(|&scale| scale > 0));
        address = body.operands(address)[0];
    }
    let is_global = matches!(body[address].op, Opcode::Global | Opcode::Text);
    let (global, start) = GlobalId::at(body.program[address].constant().filter(|_| is_global)?)?;
    let table = module.globals[global]
        .initializer
        .as_ref()
        .filter(|_| module.globals[global].is_constant)?;
    let (first, stride) =
        (usize::try_from(offset.wrapping_add(start)).ok()?, usize::try_from(stride?).ok()?);
    let read =
        |at| i64::try_from(table.read(at, access.bytes as usize, body.program[load].sort)?).ok();
    let values = Vec::from_iter(
        (first..table.bytes.len()).step_by(stride).take(MAX_ENTRIES).map_while(read),
    );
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
