//! Turns a run of bytes into the random choices of the generator.
//!
//! The bytes come from a seed or from a fuzzer. Once they have run out, every number that is drawn is 0 and every
//! chance fails. The generator therefore lists its simplest choice first, and fewer bytes give a simpler case.

use arbitrary::Unstructured;

/// [`Dice::below`] reads one byte if its bound is at most this. For a larger bound, one byte would make some numbers
/// much likelier than others, so two bytes are read.
const MAX_BOUND_OF_ONE_BYTE: usize = 32;
/// The constant by which SplitMix64 advances its state.
const SPLITMIX_INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

/// The source of all random choices for one filter and its inputs.
pub(super) struct Dice<'source, 'bytes> {
    bytes: &'source mut Unstructured<'bytes>,
}

impl<'source, 'bytes> Dice<'source, 'bytes> {
    pub fn new(bytes: &'source mut Unstructured<'bytes>) -> Self {
        Dice { bytes }
    }

    /// Draws a number below `bound`. A bound of 0 gives 0.
    pub fn below(&mut self, bound: usize) -> usize {
        if bound <= 1 {
            return 0;
        }
        if bound <= MAX_BOUND_OF_ONE_BYTE {
            let byte = self.bytes.bytes(1).map_or(0, |bytes| bytes[0]);
            return usize::from(byte) * bound / 256;
        }
        let two_bytes: u16 = self.bytes.arbitrary().unwrap_or(0);
        usize::from(two_bytes) % bound
    }

    /// Returns true with a probability of `times` / 16.
    pub fn chance_in_16(&mut self, times: usize) -> bool {
        // The high numbers succeed, so that a chance fails once the bytes have run out.
        self.below(16) + times >= 16
    }

    /// Draws one of `options`. An option that is listed twice is twice as likely.
    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Divides the `size` of a term among its `N` subterms.
    ///
    /// The term's root takes one node, and each subterm gets at least one node.
    pub fn split<const N: usize>(&mut self, size: usize) -> [usize; N] {
        let mut sizes = [1; N];
        let mut spare = size.saturating_sub(1 + N);
        for (i, subterm_size) in sizes[..N - 1].iter_mut().enumerate() {
            // The fair share is `spare` divided among the remaining subterms. A draw between zero and twice the fair
            // share gives the fair share on average.
            let twice_the_fair_share = spare * 2 / (N - i);
            let share = self.below(twice_the_fair_share + 1).min(spare);
            *subterm_size += share;
            spare -= share;
        }
        sizes[N - 1] += spare;
        sizes
    }
}

/// The output function of SplitMix64. It is written out here because stored reports depend on its exact bits.
fn scrambled(state: u64) -> u64 {
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// Gives each filter of a campaign a seed of its own, so that a filter can be made without those before it.
pub(super) fn seed_of_filter(campaign_seed: u64, number: u64) -> u64 {
    scrambled(scrambled(campaign_seed).wrapping_add(number))
}

/// Returns the first `length` bytes that SplitMix64 gives for `seed`. The length must be a multiple of 8.
pub(super) fn random_bytes(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    let mut state = seed;
    for word in bytes.chunks_exact_mut(size_of::<u64>()) {
        state = state.wrapping_add(SPLITMIX_INCREMENT);
        word.copy_from_slice(&scrambled(state).to_le_bytes());
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_reference_splitmix64() {
        let published_outputs: [u64; 2] = [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4];
        assert_eq!(random_bytes(0, 16), published_outputs.map(u64::to_le_bytes).concat());
    }

    #[test]
    fn without_bytes_the_first_option_is_taken_and_chances_fail() {
        let mut no_bytes = Unstructured::new(&[]);
        let mut dice = Dice::new(&mut no_bytes);
        assert_eq!(dice.below(1000), 0);
        assert_eq!(dice.pick(&["first", "second"]), "first");
        assert!(!dice.chance_in_16(15));
    }

    #[test]
    fn a_chance_succeeds_for_its_share_of_all_bytes() {
        let every_byte: Vec<u8> = (0..=u8::MAX).collect();
        for times in [0, 1, 8, 16] {
            let mut bytes = Unstructured::new(&every_byte);
            let mut dice = Dice::new(&mut bytes);
            let outcomes: Vec<bool> = every_byte.iter().map(|_| dice.chance_in_16(times)).collect();
            assert_eq!(outcomes.iter().filter(|succeeded| **succeeded).count(), 256 * times / 16);
        }
    }

    #[test]
    fn a_split_shares_out_all_but_one_node() {
        let bytes = random_bytes(1, 256);
        let mut bytes = Unstructured::new(&bytes);
        let mut dice = Dice::new(&mut bytes);
        for size in 4..40 {
            let sizes: [usize; 3] = dice.split(size);
            assert_eq!(sizes.iter().sum::<usize>(), size - 1);
            assert!(!sizes.contains(&0));
        }
    }
}
