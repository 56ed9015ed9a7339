//! Hashes that are the same in every release.

/// FNV-1a, written out because stored files depend on these very bits.
pub(crate) fn fingerprint(texts: &[&str]) -> u64 {
    fnv(texts.iter().flat_map(|text| text.bytes().chain([0xff])))
}

pub(crate) fn fingerprint_of(bytes: &[u8]) -> u64 {
    fnv(bytes.iter().copied())
}

fn fnv(bytes: impl Iterator<Item = u8>) -> u64 {
    let hash =
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    hash ^ hash >> 32
}
