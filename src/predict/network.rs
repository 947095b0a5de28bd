//! A neural network with two hidden layers over feature vectors, read in place like a forest.
//!
//! All numbers are little-endian. It starts with the length of its vectors and the number of its
//! tokens (u16). Then come, for each entry, its number of levels and its commonest level (u8), and
//! the tokens in order (u64). Then the biases and weights (f32) of each layer but the first's
//! weights. Those come last (i8): for each level of each entry, and then for each token, what it
//! adds to each unit. An entry's commonest level adds nothing.

use super::features::Token;
use super::forest::read_sizes;

const UNITS: usize = 64;
const SECOND_UNITS: usize = 32;
/// Whether the edge is taken, in a test that goes both ways and in one that goes one way.
const CLASSES: usize = 4;

pub struct Network<'b> {
    /// For each entry, the number of its levels and the commonest.
    levels: &'b [[u8; 2]],
    tokens: &'b [[u8; 8]],
    biases: [f32; UNITS],
    second: Layer<UNITS, SECOND_UNITS>,
    last: Layer<SECOND_UNITS, CLASSES>,
    inputs: &'b [[u8; UNITS]],
}

struct Layer<const INPUTS: usize, const OUTPUTS: usize> {
    biases: [f32; OUTPUTS],
    weights: Vec<[f32; OUTPUTS]>,
}

pub fn read_floats<const COUNT: usize>(bytes: &mut &[u8]) -> Option<[f32; COUNT]> {
    let numbers = bytes.split_off(..COUNT * size_of::<f32>())?.as_chunks().0;
    Some(std::array::from_fn(|at| f32::from_le_bytes(numbers[at])))
}

impl<const INPUTS: usize, const OUTPUTS: usize> Layer<INPUTS, OUTPUTS> {
    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let biases = read_floats(bytes)?;
        let weights = (0..INPUTS).map(|_| read_floats(bytes)).collect::<Option<_>>()?;
        Some(Self { biases, weights })
    }

    /// An input is cut off at zero.
    fn apply(&self, inputs: [f32; INPUTS]) -> [f32; OUTPUTS] {
        let mut sums = self.biases;
        for (&input, weights) in inputs.iter().zip(&self.weights).filter(|(input, _)| **input > 0.0)
        {
            sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += input * weight);
        }
        sums
    }
}

impl<'b> Network<'b> {
    /// Reads a network from the start of `bytes`, and moves past it.
    pub fn read(bytes: &mut &'b [u8]) -> Option<Self> {
        let [length, tokens] = read_sizes(bytes)?;
        let levels: &[[u8; 2]] = bytes.split_off(..2 * length)?.as_chunks().0;
        let inputs = tokens + levels.iter().map(|&[levels, _]| usize::from(levels)).sum::<usize>();
        Some(Self {
            levels,
            tokens: bytes.split_off(..tokens * size_of::<Token>())?.as_chunks().0,
            biases: read_floats(bytes)?,
            second: Layer::read(bytes)?,
            last: Layer::read(bytes)?,
            inputs: bytes.split_off(..inputs * UNITS)?.as_chunks().0,
        })
    }

    pub fn commonest_level(&self, entry: usize) -> u8 {
        self.levels[entry][1]
    }

    /// The log-odds that a vector's edge is taken, and that its test goes one way.
    pub fn score(&self, entries: &[u8], tokens: &[Token]) -> [f32; 2] {
        let (mut sums, mut start) = ([0_i16; UNITS], 0);
        let mut add = |input: usize| {
            for (sum, added) in sums.iter_mut().zip(&self.inputs[input]) {
                *sum = sum.saturating_add(added.cast_signed().into());
            }
        };
        for (&level, &[levels, commonest]) in entries.iter().zip(self.levels) {
            if level != commonest {
                // A level above all that were fitted counts as the highest.
                add(start + usize::from(level.min(levels - 1)));
            }
            start += usize::from(levels);
        }
        let find = |token| self.tokens.binary_search_by_key(&token, |at| u64::from_le_bytes(*at));
        tokens.iter().flat_map(|token| find(token.0)).for_each(|known| add(start + known));
        let first = std::array::from_fn(|unit| f32::from(sums[unit]) + self.biases[unit]);
        let classes = self.last.apply(self.second.apply(first));
        let greatest = classes.into_iter().fold(f32::MIN, f32::max);
        let [mixed_not, mixed, never, always] = classes.map(|sum| (sum - greatest).exp() + 1e-9);
        [(mixed + always) / (mixed_not + never), (never + always) / (mixed_not + mixed)]
            .map(f32::ln)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_levels_and_known_tokens_add_up_through_the_layers() {
        let floats = |numbers: &[f32], times| {
            Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())).repeat(times)
        };
        let bytes = [
            // One entry of three levels, of which 1 is the commonest, and the token 7.
            vec![1, 0, 1, 0, 3, 1],
            7_u64.to_le_bytes().into(),
            floats(&[1.0], UNITS),
            floats(&[0.0], SECOND_UNITS),
            floats(&[1.0 / UNITS as f32], UNITS * SECOND_UNITS),
            floats(&[0.0], CLASSES),
            // Only whether the edge is taken depends on the units.
            floats(&[0.0, 1.0, 0.0, 1.0].map(|weight| weight / SECOND_UNITS as f32), SECOND_UNITS),
            [-9, 100, 4, 2].map(|added: i8| [added.cast_unsigned(); UNITS]).concat(),
        ]
        .concat();
        let network = Network::read(&mut &bytes[..]).unwrap();
        for (level, token, taken) in [(0, 7, 0.0), (1, 8, 1.0), (2, 8, 5.0), (31, 7, 7.0)] {
            let scores = network.score(&[level], &[Token(token)]);
            assert!((scores[0] - taken).abs() < 1e-4 && scores[1].abs() < 1e-4, "{scores:?}");
        }
        assert!(Network::read(&mut &bytes[..bytes.len() - 1]).is_none());
    }
}
