//! A feature vector: small numbers, in an order that the fitted models rely on, and tokens.

use smallvec::SmallVec;

use super::token::Token;

/// Every entry is below this, so that a predicate about one is a mask of 32 bits.
const LEVELS: u32 = 32;

/// The edges of a test that lead to one target.
pub struct EdgeFeatures {
    pub edges: Vec<usize>,
    pub vector: FeatureVector,
    pub idiom: Option<Idiom>,
    /// How many loops these edges leave.
    pub loops_left: usize,
}

/// A shape of test that has a rule.
#[derive(Clone, Copy, Debug)]
pub struct Idiom {
    /// The name is in an explanation's words.
    pub name: &'static str,
    /// The most that the edge's probability can be, whatever its score.
    pub ceiling: f64,
}

#[derive(Clone, Default)]
pub struct FeatureVector {
    pub entries: SmallVec<[u8; 96]>,
    pub tokens: SmallVec<[Token; 12]>,
    /// The name and subject of each entry, kept only for fitting and explaining.
    pub legend: Option<Vec<Entry>>,
    subject: &'static str,
}

#[derive(Clone)]
pub struct Entry {
    /// A name that starts with `#` is that of a kind, whose levels have no order.
    pub name: String,
    /// What the entry tells of, in an explanation's words.
    pub subject: &'static str,
}

impl FeatureVector {
    pub fn new(with_legend: bool) -> Self {
        Self { legend: with_legend.then(Vec::new), ..Self::default() }
    }

    /// Says what the next entries tell of.
    pub fn about(&mut self, subject: &'static str) {
        self.subject = subject;
    }

    pub fn level(&mut self, name: &str, level: impl TryInto<u32>) {
        self.entries.push(level.try_into().map_or(LEVELS - 1, |level| level.min(LEVELS - 1)) as u8);
        if let Some(legend) = &mut self.legend {
            legend.push(Entry { name: name.into(), subject: self.subject });
        }
    }

    pub fn flag(&mut self, name: &str, is_set: bool) {
        self.level(name, is_set);
    }

    /// Adds a count, in steps of half a doubling.
    pub fn count(&mut self, name: &str, count: impl TryInto<u32>) {
        self.level(name, half_doublings(count.try_into().unwrap_or(u32::MAX)));
    }

    /// Adds a share, in tenths from 1 to 11; 0 if there is no whole.
    pub fn share(&mut self, name: &str, part: u32, whole: u32) {
        let tenths = (20 * u64::from(part) + u64::from(whole)).checked_div(2 * u64::from(whole));
        self.level(name, tenths.map_or(0, |tenths| tenths + 1));
    }

    /// Adds the ratio of two counts. It has the middle level where they are alike.
    pub fn contrast(&mut self, name: &str, one: u32, other: u32) {
        self.level(name, (LEVELS / 2 + half_doublings(one)).saturating_sub(half_doublings(other)));
    }

    /// Adds a number, by its sign and its bits; 0 if there is none.
    pub fn number(&mut self, name: &str, number: Option<i64>) {
        let level = match number {
            None => 0,
            Some(..-1000) => 1,
            Some(..-1) => 2,
            Some(small @ -1..=4) => (small + 4) as u32,
            Some(large @ ..65536) => 7 + large.ilog2(),
            Some(huge) => 21 + huge.ilog2() / 7,
        };
        self.level(name, level);
    }

    /// Adds a share, from 1 to 31 in steps that are finer for small ones; 0 if there is none.
    pub fn fraction(&mut self, name: &str, share: Option<f64>) {
        self.level(name, share.map_or(0, |share| 1 + (30.0 * share.sqrt()).round() as u32));
    }

    pub fn append(&mut self, prefix: &str, part: &FeatureVector) {
        self.append_entries(prefix, part);
        self.tokens.extend_from_slice(&part.tokens);
    }

    /// Appends the second of two like parts: the right side of a comparison, or the other edge.
    pub fn append_other(&mut self, prefix: &str, part: &FeatureVector) {
        self.append_entries(prefix, part);
        self.tokens.extend(part.tokens.iter().map(|token| token.of_other()));
    }

    fn append_entries(&mut self, prefix: &str, part: &FeatureVector) {
        self.entries.extend_from_slice(&part.entries);
        if let (Some(whole), Some(legend)) = (&mut self.legend, &part.legend) {
            whole.extend(legend.iter().map(|&Entry { ref name, subject }| {
                let name = match name.strip_prefix('#') {
                    Some(kind) => format!("#{prefix}{kind}"),
                    None => format!("{prefix}{name}"),
                };
                Entry { name, subject }
            }));
        }
    }
}

fn half_doublings(count: u32) -> u32 {
    if count < 4 { count } else { 2 * count.ilog2() + (count >> (count.ilog2() - 1) & 1) }
}
