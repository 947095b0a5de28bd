//! A neural network with one hidden layer over feature vectors, read in place like a forest.
//!
//! It starts with the length of its vectors (u16) and the number of levels of each entry (u8). Then
//! come the units' biases, their weights in the score, and the score's offset (little-endian f32).
//! Last, each level of each entry has what it adds to each unit (i8).

const UNITS: usize = 32;

pub struct Network<'b> {
    levels: &'b [u8],
    biases: [f32; UNITS],
    outputs: [f32; UNITS],
    offset: f32,
    inputs: &'b [[u8; UNITS]],
}

impl<'b> Network<'b> {
    /// Reads one from the start of `bytes`, and moves past it.
    pub fn read(bytes: &mut &'b [u8]) -> Option<Self> {
        let length = u16::from_le_bytes(bytes.split_off(..2)?.try_into().ok()?);
        let levels = bytes.split_off(..length.into())?;
        let numbers = bytes.split_off(..(2 * UNITS + 1) * size_of::<f32>())?.as_chunks().0;
        let number = |at: usize| f32::from_le_bytes(numbers[at]);
        let all_levels: usize = levels.iter().copied().map(usize::from).sum();
        Some(Self {
            levels,
            biases: std::array::from_fn(number),
            outputs: std::array::from_fn(|unit| number(UNITS + unit)),
            offset: number(2 * UNITS),
            inputs: bytes.split_off(..all_levels * UNITS)?.as_chunks().0,
        })
    }

    /// The log-odds that a vector's edge is taken.
    pub fn score(&self, vector: &[u8]) -> f32 {
        // The fit sees to it that no vector can overflow these.
        let (mut sums, mut start) = ([0_i16; UNITS], 0);
        for (&level, &levels) in vector.iter().zip(self.levels) {
            // A level above all that were fitted counts as the highest.
            let added = &self.inputs[start + usize::from(level.min(levels - 1))];
            for (sum, added) in sums.iter_mut().zip(added) {
                *sum += i16::from(added.cast_signed());
            }
            start += usize::from(levels);
        }
        let output =
            |unit: usize| (f32::from(sums[unit]) + self.biases[unit]).max(0.0) * self.outputs[unit];
        self.offset + (0..UNITS).map(output).sum::<f32>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_scores_the_weighted_units_that_are_above_zero() {
        let numbers = [vec![1.0; UNITS], vec![0.5; UNITS], vec![100.0_f32]].concat();
        let numbers = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        // The first entry has two levels, and the second has one.
        let inputs = [-9, 4, 2].map(|added: i8| [added.cast_unsigned(); UNITS]).concat();
        let bytes = [vec![2, 0, 2, 1], numbers, inputs].concat();
        let network = Network::read(&mut &bytes[..]).unwrap();
        let lit = 100.0 + (4.0 + 2.0 + 1.0) * 0.5 * UNITS as f32;
        assert_eq!(
            [[0, 0], [1, 0], [31, 31]].map(|vector| network.score(&vector)),
            [100.0, lit, lit]
        );
        assert!(Network::read(&mut &bytes[..bytes.len() - 1]).is_none());
    }
}
