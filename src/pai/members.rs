//! The members of a class, counted, listed and put in a few words.

use dashu_base::Abs;

use super::cell::Cell;
use super::{Class, Classification};
use crate::model::integer::limits;
use crate::model::{Int, Sort, float};

/// A name lists this many runs of values, and then only the last.
const MAX_RUNS: usize = 4;

/// Values from `low` to `high`: every `step`th, or with no step some of them.
struct Run {
    low: Int,
    high: Int,
    step: Option<Int>,
}

impl Classification {
    pub fn is_forgetful(&self) -> bool {
        matches!(self, Self::Partition(partition) if partition.features().is_empty())
    }

    /// The classes, by their least members.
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
    pub(super) fn points(&self, class: Class) -> Vec<(Int, f64)> {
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
        let mut names: Vec<String> = runs.iter().take(MAX_RUNS).map(|run| run.name(sort)).collect();
        if let [.., last] = &runs[names.len()..] {
            names.extend(["…".into(), value_name(&last.high, sort)]);
        }
        names.join(", ")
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

    /// Takes in the next run if that goes on in the same steps.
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

/// The ends of a wide integer's range are `min` and `max`.
pub fn value_name(value: &Int, sort: Sort) -> String {
    /// As far from an end as a residue or a step is likely to be.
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
