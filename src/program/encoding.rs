//! The bytes of a file, as text.

/// How many pairs of bytes are looked at to recognise UTF-16 without a byte-order mark.
const SAMPLE: usize = 512;

/// The first of the private-use characters that stand for bytes in an exact text.
const STAND_INS: u32 = 0x10_FE00;

/// Decodes UTF-16 or UTF-8, and drops a byte-order mark. `stray` reads a byte that is not UTF-8.
pub(super) fn decode(bytes: &[u8], stray: fn(u8) -> char) -> String {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest, stray),
        _ if has_high_bytes_at(1, bytes) => utf16(bytes, u16::from_le_bytes),
        _ if has_high_bytes_at(0, bytes) => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes, stray),
    }
}

/// Whether the text looks like UTF-16 with each unit's high byte at `side`. That byte is 0 in every
/// space, line break and ASCII letter, where text in the other encodings has no zeros.
fn has_high_bytes_at(side: usize, bytes: &[u8]) -> bool {
    let units = || bytes.chunks_exact(2).take(SAMPLE);
    let zeros = |side: usize| units().filter(|unit| unit[side] == 0).count();
    zeros(side) > zeros(1 - side) && zeros(side) * 16 >= units().count()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xFFFD, unit));
    char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf8(bytes: &[u8], stray: fn(u8) -> char) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(stray));
    }
    text
}

/// Decodes UTF-8, with a stand-in for each other byte.
pub(crate) fn exact_utf8(bytes: &[u8]) -> String {
    utf8(bytes, stand_in)
}

pub(super) fn stand_in(byte: u8) -> char {
    char::from_u32(STAND_INS + u32::from(byte)).expect("the last plane has these characters")
}

/// The byte that `character` stands for, if it is a stand-in.
pub(crate) fn stray_byte(character: char) -> Option<u8> {
    u32::from(character).checked_sub(STAND_INS)?.try_into().ok()
}
