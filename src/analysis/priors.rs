//! What is assumed where the program does not say: the ρ of unknown values, and what the shape of
//! the flow suggests about a test.
//!
//! These numbers are judgements, not measurements. Whatever depends on them has the basis `prior`.

use index_vec::{IndexVec, index_vec};

use super::terms::{RootInfo, Source};
use crate::model::integer::limits;
use crate::model::{Distribution, Flow, Int, Label, Loops, Program, Sort, Width, float};
use crate::pai::Measure;
use crate::solve::normalise;

/// Where each band of integers starts, and its probability. Most integers in programs are counts,
/// flags and codes, so the weight falls with magnitude, and -1 is the commonest negative.
const INTEGER_BANDS: [(i128, f64); 7] =
    [(i128::MIN, 0.06), (-1, 0.04), (0, 0.25), (1, 0.15), (2, 0.20), (16, 0.15), (256, 0.15)];

/// Past this an integer is more likely a hash or an address than a quantity.
const LARGE_INTEGER: i128 = 1 << 16;
const LARGE_SHARE: f64 = 0.05;

const NULL: f64 = 0.1;
const EQUAL: f64 = 0.1;
const NAN: f64 = 0.001;

/// The share of ρ that is spread evenly over the outcomes that the tests tell apart. Whoever wrote
/// `x == 4711` expects 4711 far more often than its magnitude suggests.
const EVEN_SHARE: f64 = 0.25;

/// The probability of an edge into cold code: what LLVM gives to `__builtin_expect`.
const RARE: f64 = 1.0 / 2001.0;

/// The probability of leaving a loop at a test on unknown values. Twenty iterations keeps such
/// a loop above the sixteen that LLVM's vectoriser asks for.
const LOOP_EXIT: f64 = 0.05;

/// The ρ of a random root, and for any other root the weights of A† within a class.
pub fn measure(root: &RootInfo) -> Measure {
    let point = |value: i64, p| (Int::from(value), Int::from(value), p);
    match (&root.source, root.sort) {
        (Source::Random(Distribution::Uniform { low, high }), _) => {
            Measure::uniform(low.clone(), high.clone())
        }
        (Source::Relation, sort) => {
            let nan = if sort == Sort::Float { NAN } else { 0.0 };
            let unequal = (1.0 - EQUAL - nan) / 2.0;
            let ordered = [point(-1, unequal), point(0, EQUAL), point(1, unequal)];
            Measure::of_intervals(
                ordered.into_iter().chain((nan > 0.0).then(|| point(float::NAN, nan))),
            )
        }
        (Source::Random(Distribution::NonNull), _) => Measure::uniform(Int::ONE, limits(64).1),
        _ if !root.is_unknown => Measure::all_of_width(root.sort.width()),
        (_, sort) => unknown(sort),
    }
}

/// The prior for a value of which only the sort is known. Every value has some weight.
pub fn unknown(sort: Sort) -> Measure {
    match sort {
        Sort::BOOLEAN => Measure::all_of_width(1),
        Sort::Integer(width) => {
            let small = INTEGER_BANDS.map(|(start, p)| (start, p * (1.0 - LARGE_SHARE)));
            bands(small.into_iter().chain([(LARGE_INTEGER, LARGE_SHARE)]), width)
        }
        // Negative addresses are sentinels such as MAP_FAILED.
        Sort::Pointer => bands([(i128::MIN, RARE), (0, NULL), (1, 1.0 - NULL - RARE)], 64),
        // Ranks are spaced like logarithms, so each band is uniform over orders of magnitude.
        Sort::Float => {
            let rank = |value: f64| i128::try_from(float::rank(value)).expect("a rank has 64 bits");
            let ordinary =
                [(rank(-1e6), 0.25), (rank(-1e-3), 0.02), (0, 0.1), (1, 0.02), (rank(1e-3), 0.6)];
            let extreme = [(rank(1e6), 0.005), (float::NAN.into(), NAN)];
            bands([(i128::MIN, 0.004)].into_iter().chain(ordinary).chain(extreme), 64)
        }
    }
}

/// Bands by their sorted starts, cut to the values of a width.
fn bands(starts: impl IntoIterator<Item = (i128, f64)>, width: Width) -> Measure {
    let (least, greatest) = limits(width);
    let (mut lows, mut weights): (Vec<Int>, Vec<f64>) = starts
        .into_iter()
        .map(|(start, p)| (Int::from(start), p))
        .filter(|(start, _)| *start <= greatest)
        .unzip();
    lows[0] = least;
    normalise(&mut weights);
    let highs = lows[1..].iter().map(|next| next - Int::ONE).chain([greatest]);
    Measure::of_intervals(
        lows.iter().cloned().zip(highs).zip(weights).map(|((low, high), p)| (low, high, p)),
    )
}

/// Moves [`EVEN_SHARE`] of a prior evenly onto the outcomes that it allows.
pub fn temper(probabilities: &mut [f64]) {
    let possible = probabilities.iter().filter(|&&p| p > 0.0).count() as f64;
    for probability in probabilities.iter_mut().filter(|p| **p > 0.0) {
        *probability = *probability * (1.0 - EVEN_SHARE) + EVEN_SHARE / possible;
    }
}

/// What the flow around a test suggests.
pub struct Surroundings<'a> {
    program: &'a Program,
    loops: Loops,
    /// Every path from the label leads to cold code.
    is_doomed: IndexVec<Label, bool>,
}

impl<'a> Surroundings<'a> {
    pub fn of(program: &'a Program, flow: &Flow) -> Self {
        let mut is_doomed = index_vec![false; program.blocks.len()];
        for &label in flow.order().iter().rev() {
            let block = &program.blocks[label];
            let leads_on = !block.edges.is_empty();
            is_doomed[label] =
                block.cold || leads_on && block.edges.iter().all(|e| is_doomed[e.target]);
        }
        Self { program, loops: Loops::of(program, flow), is_doomed }
    }

    /// Whether an edge turns from ordinary code towards cold code.
    pub fn is_rare(&self, source: Label, target: Label) -> bool {
        self.is_doomed[target] && !self.is_doomed[source]
    }

    /// Gives the rare edges of a test their prior; false if it has none to set against others.
    pub fn weigh_rare_edges(&self, label: Label, probabilities: &mut [f64]) -> bool {
        self.set_share(label, probabilities, RARE, |target| self.is_rare(label, target))
    }

    /// Gives rare edges and loop exits their priors; false if the flow suggests nothing.
    pub fn weigh(&self, label: Label, probabilities: &mut [f64]) -> bool {
        let is_exit = |target| self.loops.is_exit(label, target) && !self.is_rare(label, target);
        let has_exit = self.set_share(label, probabilities, LOOP_EXIT, is_exit);
        self.weigh_rare_edges(label, probabilities) || has_exit
    }

    /// Scales the edges to chosen targets to `share` in all, and the others to the rest.
    fn set_share(
        &self,
        label: Label,
        probabilities: &mut [f64],
        share: f64,
        is_chosen: impl Fn(Label) -> bool,
    ) -> bool {
        let sides = || {
            self.program.blocks[label].edges.iter().map(|edge| usize::from(is_chosen(edge.target)))
        };
        let mut totals = [0.0; 2];
        sides().zip(&*probabilities).for_each(|(side, p)| totals[side] += p);
        if totals.contains(&0.0) {
            return false;
        }
        for (side, probability) in sides().zip(probabilities) {
            *probability = *probability / totals[side] * [1.0 - share, share][side];
        }
        true
    }
}
