//! Bytes that are not UTF-8.

/// `bytes` as text. Unlike Rust, jq gives one U+FFFD for as many bytes as the first of them announces.
pub fn repaired(mut bytes: &[u8]) -> String {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    while let Some(first) = bytes.first() {
        let announced = match first {
            0xC2..=0xDF => 2,
            0xE0..=0xEF => 3,
            0xF0..=0xF4 => 4,
            _ => 1,
        };
        let continued = || 1 + bytes[1..announced].iter().take_while(|byte| **byte & 0xC0 == 0x80).count();
        let (character, rest) = bytes.split_at(if announced > bytes.len() { bytes.len() } else { continued() });
        text.push_str(std::str::from_utf8(character).unwrap_or("\u{fffd}"));
        bytes = rest;
    }
    text
}
