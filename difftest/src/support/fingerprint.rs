//! Computes fingerprints: hashes that are the same on every machine and in every release.
//!
//! Stored files contain fingerprints, so the results must never change. That is why the hash, 64-bit FNV-1a, is written
//! out here and does not come from a library.

const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x100_0000_01b3;

/// The byte that ends each text of a list. It never occurs in UTF-8, so `["ab", "c"]` differs from `["a", "bc"]`.
const END_OF_TEXT: u8 = 0xff;

/// The fingerprint of a list of texts.
pub(crate) fn fingerprint(texts: &[impl AsRef<str>]) -> u64 {
    let bytes = texts.iter().flat_map(|text| text.as_ref().bytes().chain([END_OF_TEXT]));
    mix_halves(fnv_1a(bytes))
}

/// The fingerprint of a string of bytes.
pub(crate) fn fingerprint_of_bytes(bytes: &[u8]) -> u64 {
    mix_halves(fnv_1a(bytes.iter().copied()))
}

fn fnv_1a(bytes: impl Iterator<Item = u8>) -> u64 {
    let mut hash = FNV_OFFSET_BASIS;
    for byte in bytes {
        hash ^= u64::from(byte);
        hash = hash.wrapping_mul(FNV_PRIME);
    }
    hash
}

/// Mixes the upper half of `hash` into the lower half. Many callers keep only the low bits, which are FNV's weakest.
fn mix_halves(hash: u64) -> u64 {
    hash ^ (hash >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_gives_the_published_values_of_fnv_1a() {
        for (text, hash) in
            [("", 0xcbf2_9ce4_8422_2325), ("a", 0xaf63_dc4c_8601_ec8c), ("foobar", 0x8594_4171_f739_67e8)]
        {
            assert_eq!(fnv_1a(text.bytes()), hash, "{text}");
        }
    }

    #[test]
    fn a_fingerprint_mixes_the_halves_of_the_hash() {
        assert_eq!(fingerprint_of_bytes(b"a"), 0xaf63_dc4c_8601_ec8c ^ 0xaf63_dc4c);
    }

    #[test]
    fn each_text_of_a_list_is_ended_by_the_same_byte() {
        assert_eq!(fingerprint(&["ab", "c"]), fingerprint_of_bytes(b"ab\xffc\xff"));
    }
}
