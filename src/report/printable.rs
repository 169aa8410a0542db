//! The one sanitiser of users' text. Every output passes names, messages and source lines through
//! it, and then escapes what its own format would act on.

/// Whether `character` would steer a terminal, break a line, or reorder it.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        )
}

/// `text` as part of one line, with an escape such as `\n` for each character that would steer a
/// terminal, break the line, or reorder it.
pub fn printable(text: &str) -> String {
    let shown = |c: char| if is_active(c) { c.escape_default().to_string() } else { c.into() };
    text.chars().map(shown).collect()
}

/// Source text, with U+FFFD where [`printable`] would write an escape. Tabs and line breaks stay,
/// and so does the column of every character.
pub fn printable_source(text: &str) -> String {
    text.replace(|c| is_active(c) && !matches!(c, '\t' | '\n'), "\u{fffd}")
}
