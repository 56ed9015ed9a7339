//! Short names for the random draws that the input search makes most often.

use fastrand::Rng;

pub(crate) trait Chance {
    /// Returns true with a probability of one in `times`.
    fn one_in(&mut self, times: u8) -> bool;

    /// Draws one of `options`, which must not be empty. An option that is listed twice is twice as likely.
    fn pick<T: Clone>(&mut self, options: &[T]) -> T;
}

impl Chance for Rng {
    fn one_in(&mut self, times: u8) -> bool {
        self.u8(0..times) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.usize(..options.len())].clone()
    }
}
