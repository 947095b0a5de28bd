//! A feature vector: small numbers, in an order that the fitted models rely on.

/// Every entry is below this, so that a predicate about one is a mask of 32 bits.
const LEVELS: u32 = 32;

#[derive(Clone, Default)]
pub struct FeatureVector {
    pub entries: Vec<u8>,
    /// Kept only for fitting. A name that starts with `#` is that of a kind, which has no order.
    pub names: Option<Vec<String>>,
}

impl FeatureVector {
    pub fn new(with_names: bool) -> Self {
        Self { entries: Vec::with_capacity(64), names: with_names.then(Vec::new) }
    }

    pub fn level(&mut self, name: &str, level: impl TryInto<u32>) {
        self.entries.push(level.try_into().map_or(LEVELS - 1, |level| level.min(LEVELS - 1)) as u8);
        self.names.iter_mut().for_each(|names| names.push(name.to_owned()));
    }

    pub fn flag(&mut self, name: &str, is_set: bool) {
        self.level(name, is_set);
    }

    /// In steps of half a doubling.
    pub fn count(&mut self, name: &str, count: impl TryInto<u32>) {
        self.level(name, half_doublings(count.try_into().unwrap_or(u32::MAX)));
    }

    /// In tenths from 1 to 11; 0 if there is no whole.
    pub fn share(&mut self, name: &str, part: u32, whole: u32) {
        let tenths = (20 * u64::from(part) + u64::from(whole)).checked_div(2 * u64::from(whole));
        self.level(name, tenths.map_or(0, |tenths| tenths + 1));
    }

    /// The middle level where the two are alike.
    pub fn contrast(&mut self, name: &str, own: u32, other: u32) {
        self.level(name, (LEVELS / 2 + half_doublings(own)).saturating_sub(half_doublings(other)));
    }

    /// By sign and number of bits; 0 if there is no number.
    pub fn number(&mut self, name: &str, number: Option<i64>) {
        self.level(
            name,
            match number {
                None => 0,
                Some(..-1000) => 1,
                Some(..-1) => 2,
                Some(small @ -1..=4) => (small + 4) as u32,
                Some(large @ ..65536) => 7 + large.ilog2(),
                Some(huge) => 21 + huge.ilog2() / 7,
            },
        );
    }

    pub fn append(&mut self, prefix: &str, part: &FeatureVector) {
        self.entries.extend(&part.entries);
        if let (Some(own), Some(names)) = (&mut self.names, &part.names) {
            own.extend(names.iter().map(|name| match name.strip_prefix('#') {
                Some(kind) => format!("#{prefix}{kind}"),
                None => format!("{prefix}{name}"),
            }));
        }
    }
}

fn half_doublings(count: u32) -> u32 {
    if count < 4 { count } else { 2 * count.ilog2() + (count >> (count.ilog2() - 1) & 1) }
}
