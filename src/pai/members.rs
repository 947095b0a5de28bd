//! Counts, lists and names the members of a class of A, for explanations.

use std::collections::BTreeSet;

use dashu_base::{Abs, Gcd, RemEuclid};

use super::cell::Cell;
use super::{Class, Classification};
use crate::ir::integer::limits;
use crate::ir::{Int, Sort, float};

/// A name lists this many runs of values, and then only the last.
const MAX_RUNS: usize = 4;

/// The longest period by whose residues a class is named, and the most that a name lists.
const MAX_PERIOD: usize = 1024;
const MAX_RESIDUES: usize = 8;

/// Every `step`th value from `low` to `high`. Without a step, an irregular subset of them.
struct Run {
    low: Int,
    high: Int,
    step: Option<Int>,
}

impl Classification {
    pub fn is_forgetful(&self) -> bool {
        matches!(self, Self::Partition(partition) if partition.features().is_empty())
    }

    /// Lists the classes in the order of their least members.
    pub fn in_order(&self) -> Vec<Class> {
        let count = match self {
            Self::Identity { values, .. } => values.len(),
            Self::Partition(partition) => partition.len(),
        };
        let mut classes: Vec<Class> = (0..count as Class).collect();
        classes.sort_by_cached_key(|&class| self.least(class));
        classes
    }

    pub fn least(&self, class: Class) -> Int {
        let lows = self.members(class).iter().map(|cell| Run::of(cell).low).min();
        lows.expect("a class has members")
    }

    pub fn size(&self, class: Class) -> Int {
        self.members(class).iter().map(Cell::count).sum()
    }

    /// The row of A† for a class that is small.
    pub fn points(&self, class: Class) -> Vec<(Int, f64)> {
        let mut points = Vec::new();
        for cell in self.members(class).iter() {
            let mut values = vec![cell.values[0].constant.clone()];
            for (digit, coefficient) in &cell.values[0].terms {
                let size = usize::try_from(&cell.sizes[*digit]).expect("the class is small");
                let shifted =
                    |k| Vec::from_iter(values.iter().map(|v| v + coefficient * Int::from(k)));
                values = (0..size).flat_map(shifted).collect();
            }
            let weight = cell.weight / values.len() as f64;
            points.extend(values.into_iter().map(|value| (value, weight)));
        }
        points
    }

    pub fn name(&self, class: Class, sort: Sort) -> String {
        let mut found: Vec<Run> = self.members(class).iter().map(Run::of).collect();
        found.sort_by(|a, b| a.low.cmp(&b.low));
        let mut runs: Vec<Run> = Vec::new();
        for run in found {
            if !runs.last_mut().is_some_and(|last| last.absorb(&run)) {
                runs.push(run);
            }
        }
        let is_tangled = runs.iter().any(|run| run.step.is_none())
            || runs.windows(2).any(|pair| pair[0].high > pair[1].low);
        if is_tangled && let Some(name) = by_residues(&self.members(class), &runs, sort) {
            return name;
        }
        let mut names: Vec<String> = runs.iter().take(MAX_RUNS).map(|run| run.name(sort)).collect();
        if let [.., last] = &runs[names.len()..] {
            names.extend(["…".into(), value_name(&last.high, sort)]);
        }
        names.join(", ")
    }
}

/// Names a class as in `1..999, mod 100 not 0`, if it is exactly some residues within a range.
fn by_residues(cells: &[Cell], runs: &[Run], sort: Sort) -> Option<String> {
    let mut factors = cells.iter().flat_map(|cell| &cell.values[0].terms);
    let period = factors.try_fold(1, |period: usize, (_, factor)| {
        let factor = usize::try_from(factor.abs()).ok()?;
        (period / period.gcd(factor)).checked_mul(factor).filter(|&lcm| lcm <= MAX_PERIOD)
    })?;
    let residue = |value: &Int| {
        usize::try_from(value.rem_euclid(Int::from(period))).expect("it is below the period")
    };
    let mut present = BTreeSet::new();
    for cell in cells {
        let mut sums = BTreeSet::from([residue(&cell.values[0].constant)]);
        for (digit, factor) in &cell.values[0].terms {
            let (step, size) = (residue(factor), usize::try_from(&cell.sizes[*digit]));
            let multiples = (0..size.unwrap_or(period).min(period)).map(|k| k * step % period);
            let multiples = BTreeSet::from_iter(multiples);
            sums =
                sums.iter().flat_map(|r| multiples.iter().map(move |m| (r + m) % period)).collect();
        }
        present.append(&mut sums);
    }

    let (low, high) = (&runs[0].low, runs.iter().map(|run| &run.high).max()?);
    let length = high - low + Int::ONE;
    let in_last_period =
        (0..residue(&length)).filter(|k| present.contains(&((residue(low) + k) % period)));
    let count =
        Int::from(in_last_period.count()) + length / Int::from(period) * Int::from(present.len());
    if count != cells.iter().map(Cell::count).sum() {
        return None;
    }
    let range = format!("{}..{}", value_name(low, sort), value_name(high, sort));
    let is_most = 2 * present.len() > period;
    let listed = (0..period).filter(|rest| present.contains(rest) != is_most);
    let listed = Vec::from_iter(listed.map(|rest| rest.to_string()));
    match (listed.len(), is_most) {
        (0, _) => Some(range),
        (1..=MAX_RESIDUES, true) => Some(format!("{range}, mod {period} not {}", listed.join("|"))),
        (1..=MAX_RESIDUES, false) => Some(format!("{range}, mod {period} = {}", listed.join("|"))),
        _ => Some(format!("{range}, {} residues mod {period}", present.len())),
    }
}

impl Run {
    fn of(cell: &Cell) -> Self {
        let form = &cell.values[0];
        let (low, high) = form.bounds(&cell.sizes);
        let step = form.terms.iter().map(|(_, factor)| factor.abs()).min().unwrap_or(Int::ONE);
        let is_whole = (cell.count() - Int::ONE) * &step == &high - &low;
        Self { low, high, step: is_whole.then_some(step) }
    }

    /// Merges `next` into this run if it continues with the same step.
    fn absorb(&mut self, next: &Self) -> bool {
        let gap = &next.low - &self.high;
        let keeps_step = |run: &Self| run.low == run.high || run.step.as_ref() == Some(&gap);
        let fits = gap > Int::ZERO && keeps_step(self) && keeps_step(next);
        if fits {
            (self.high, self.step) = (next.high.clone(), Some(gap));
        }
        fits
    }

    fn name(&self, sort: Sort) -> String {
        let [low, high] = [&self.low, &self.high].map(|end| value_name(end, sort));
        let Some(step) = &self.step else { return format!("some of {low}..{high}") };
        let second = &self.low + step;
        match () {
            _ if self.low == self.high => low,
            _ if second == self.high => format!("{low}, {high}"),
            _ if step.is_one() => format!("{low}..{high}"),
            _ if &second + step == self.high => {
                format!("{low}, {}, {high}", value_name(&second, sort))
            }
            _ => format!("{low}, {}, …, {high}", value_name(&second, sort)),
        }
    }
}

/// Formats a value. Near the ends of a wide integer's range it is written as in `max-1`.
pub fn value_name(value: &Int, sort: Sort) -> String {
    /// Covers the offsets from an end that residues and strides usually cause.
    const NEAR: u16 = 1024;
    let (least, greatest) = limits(sort.width());
    let offset = |name: &str, end: Int| {
        let distance = value - end;
        let is_near = sort.width() > 16 && (&distance).abs() < Int::from(NEAR);
        is_near
            .then(|| if distance.is_zero() { name.into() } else { format!("{name}{distance:+}") })
    };
    match sort {
        Sort::BOOLEAN => (!value.is_zero()).to_string(),
        Sort::Pointer if value.is_zero() => "null".into(),
        Sort::Float if float::value(value).is_nan() && *value < Int::ZERO => "-inf".into(),
        Sort::Float => format!("{:?}", float::value(value) as f32),
        _ => offset("min", least).or_else(|| offset("max", greatest)).unwrap_or(value.to_string()),
    }
}
