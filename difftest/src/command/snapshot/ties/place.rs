//! The place of a call in its script. It has no number of a line, so that moving lines changes nothing.

use anyhow::{Context, Result};
use std::fmt;

/// All but the last two fields are fingerprints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    /// The functions, branches and loops around the call.
    pub enclosure: u32,
    /// The statement of the call, without the arguments of any call of jq.
    pub statement: u32,
    /// The words of the call as they are written, with the name of each variable and not its value.
    pub words: u32,
    /// The arguments that the words give, without their holes.
    pub shape: u32,
    /// The shape of the filter.
    pub filter: u32,
    /// The shape of the words other than the filter.
    pub operands: u32,
    /// The `echo` or `printf` under which the call prints, and all the others under which calls of the script print.
    /// It is 0 if the call has no such label.
    pub labelling: u32,
    /// The last three fields tell the call from its *siblings*, which are the calls that differ from it only in their
    /// words. They rest on *landmarks*: the landmark of a call is the last statement before it that has no call of jq.
    ///
    /// This is a fingerprint of the landmarks of all siblings, in their order. It is 0 if they all have the same one.
    pub spacing: u32,
    /// The position of the call among its siblings.
    pub rank: u32,
    /// The position of its landmark among those of the siblings. In `echo a; jq .a; jq .b; echo c; jq .c`, the ranks
    /// are 0, 1 and 2, and the stretches are 0, 0 and 1.
    pub stretch: u32,
}

impl Place {
    /// What the place shares with its siblings.
    pub fn family(&self) -> [u32; 2] {
        [self.enclosure, self.statement]
    }

    pub fn parse(text: &str) -> Result<Place> {
        let fields = || {
            let (fingerprints, position) = text.rsplit_once(' ')?;
            let fingerprints = fingerprints.split(' ').map(|field| u32::from_str_radix(field, 16).ok());
            let [enclosure, statement, words, shape, filter, operands, labelling, spacing] =
                fingerprints.collect::<Option<Vec<u32>>>()?[..]
            else {
                return None;
            };
            let (rank, stretch) = position.split_once('/')?;
            let (rank, stretch) = (rank.parse().ok()?, stretch.parse().ok()?);
            Some(Place { enclosure, statement, words, shape, filter, operands, labelling, spacing, rank, stretch })
        };
        fields()
            .with_context(|| format!("`{text}` is no place, which has eight fingerprints and a position such as 0/0"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Place { enclosure, statement, words, shape, filter, operands, labelling, spacing, rank, stretch } = self;
        for fingerprint in [enclosure, statement, words, shape, filter, operands, labelling, spacing] {
            write!(out, "{fingerprint:08x} ")?;
        }
        write!(out, "{rank}/{stretch}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_read_as_it_is_written() {
        let place = Place {
            enclosure: 1,
            statement: 2,
            words: 3,
            shape: 4,
            filter: 5,
            operands: u32::MAX,
            rank: 6,
            stretch: 7,
            spacing: 8,
            labelling: 9,
        };
        assert_eq!(Place::parse(&place.to_string()).unwrap(), place);
        assert!(Place::parse("1 2 3 0/1").is_err());
    }
}
