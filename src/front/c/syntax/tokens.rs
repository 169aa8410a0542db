//! The tokens of one translation unit, with one spelling for each keyword and mark.

use crate::front::c::text::lexer::{Kind, Lexer, after_hash};
use crate::front::c::text::{Extent, Text};
use crate::front::c::types::Bits;
use crate::program::{ErrorKind, MAX_NESTING, MAX_TOKENS, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Name,
    /// A keyword that spells a type or a part of one, such as `unsigned`.
    TypeKeyword,
    /// Another keyword that a type name can start with.
    Specifier,
    /// A keyword that only a declaration can have, such as `static`.
    Storage,
    /// Any other keyword, or a mark.
    Fixed,
    Number,
    Character,
    Text,
    /// What follows the last token.
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub sort: Sort,
    pub text: &'a str,
    pub at: Extent,
}

/// What the pragmas up to some place say of the layout of a structure.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub packing: Option<Bits>,
    pub is_foreign: bool,
}

/// The pragmas that change what a program means.
#[derive(Default)]
pub struct Pragmas<'a> {
    /// Each layout, with the offset from which it holds.
    layouts: Vec<(u32, Layout)>,
    /// What `pack(push)` has saved, each with its label.
    saved: Vec<(&'a str, Option<Bits>)>,
    pub weak_names: Vec<&'a str>,
    pub aliases: Vec<&'a str>,
}

/// The tokens of a part of `text`, the last of which is the end. `count` is the number of tokens in
/// the program so far.
pub fn scan<'a>(
    text: &'a Text,
    part: Extent,
    count: &mut usize,
) -> Result<(Vec<Token<'a>>, Pragmas<'a>)> {
    let (code, mut tokens, mut pragmas) = (text.code(part), Vec::new(), Pragmas::default());
    let mut brackets = 0usize;
    for token in Lexer::new(code) {
        let at = Extent { start: part.start + token.start, end: part.start + token.end };
        let spelling = token.spelling(code);
        let (sort, spelling) = match token.kind {
            Kind::Comment => continue,
            Kind::Directive => {
                pragmas.note(spelling, at.start);
                continue;
            }
            Kind::Word => word(spelling),
            Kind::Number => (Sort::Number, spelling),
            Kind::Quoted if spelling.ends_with('"') => (Sort::Text, spelling),
            Kind::Quoted => (Sort::Character, spelling),
            Kind::Mark | Kind::Unclosed => (Sort::Fixed, mark(spelling)),
        };
        match spelling {
            "(" | "[" | "{" => brackets += 1,
            ")" | "]" | "}" => brackets = brackets.saturating_sub(1),
            // It only silences warnings.
            "__extension__" => continue,
            _ => {}
        }
        *count += 1;
        if brackets > MAX_NESTING {
            let message = format!("brackets are nested more than {MAX_NESTING} deep");
            return Err(text.error(ErrorKind::Limit, at, message));
        } else if *count > MAX_TOKENS {
            let message = format!("the program has more than {MAX_TOKENS} tokens");
            return Err(text.error(ErrorKind::Limit, at, message));
        }
        tokens.push(Token { sort, text: spelling, at });
    }
    let at = tokens.last().map_or(part, |last| last.at);
    tokens.push(Token { sort: Sort::End, text: "", at });
    Ok((tokens, pragmas))
}

fn mark(spelling: &str) -> &str {
    match spelling {
        "<:" => "[",
        ":>" => "]",
        "<%" => "{",
        "%>" => "}",
        _ => spelling,
    }
}

fn word(spelling: &str) -> (Sort, &str) {
    let text = match spelling {
        "__const" | "__const__" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__restrict" | "__restrict__" => "restrict",
        "__inline" | "__inline__" => "inline",
        "__signed" | "__signed__" => "signed",
        "__typeof" | "__typeof__" => "typeof",
        "__asm" | "__asm__" => "asm",
        "__complex" | "__complex__" => "_Complex",
        "__int128__" => "__int128",
        "__thread" => "_Thread_local",
        "__attribute" => "__attribute__",
        "__alignof" => "__alignof__",
        "__real" | "__imag" | "__imag__" => "__real__",
        _ => spelling,
    };
    let sort = match text {
        "void" | "_Bool" | "char" | "short" | "int" | "long" | "float" | "double" | "signed"
        | "unsigned" | "_Complex" | "__int128" | "_Decimal32" | "_Decimal64" | "_Decimal128" => {
            Sort::TypeKeyword
        }
        "struct" | "union" | "enum" | "typeof" | "const" | "volatile" | "restrict" | "_Atomic"
        | "_Alignas" | "__attribute__" | "__auto_type" => Sort::Specifier,
        "typedef" | "extern" | "static" | "auto" | "register" | "_Thread_local" | "inline"
        | "_Noreturn" => Sort::Storage,
        "if" | "else" | "switch" | "case" | "default" | "while" | "do" | "for" | "goto"
        | "continue" | "break" | "return" | "sizeof" | "_Alignof" | "__alignof__" | "_Generic"
        | "_Static_assert" | "asm" | "__label__" | "__real__" => Sort::Fixed,
        _ if text.contains('\\') => Sort::Fixed,
        _ => Sort::Name,
    };
    (sort, text)
}

impl<'a> Pragmas<'a> {
    pub fn layout_at(&self, offset: u32) -> Layout {
        let earlier = &self.layouts[..self.layouts.partition_point(|entry| entry.0 < offset)];
        earlier.last().map(|entry| entry.1).unwrap_or_default()
    }

    fn note(&mut self, directive: &'a str, offset: u32) {
        let line = after_hash(directive);
        let tokens = Lexer::new(line).filter(|token| token.is_code());
        let words: Vec<&str> = tokens.take(12).map(|token| token.spelling(line)).collect();
        let mut layout = self.layout_at(offset);
        match words[..] {
            ["pragma", "pack", "(", ref rest @ ..] => {
                let arguments = rest.iter().copied().take_while(|word| *word != ")");
                let arguments: Vec<&str> = arguments.filter(|word| *word != ",").collect();
                layout.packing = self.pack(&arguments, layout.packing);
            }
            ["pragma", "scalar_storage_order" | "ms_struct", setting, ..] => {
                layout.is_foreign = matches!(setting, "big" | "on");
            }
            ["pragma", "weak", name] => return self.weak_names.push(name),
            ["pragma", "weak", name, "=", ..] | ["pragma", "redefine_extname", name, ..] => {
                return self.aliases.push(name);
            }
            _ => return,
        }
        self.layouts.push((offset, layout));
    }

    /// The packing after `#pragma pack(arguments)`. As in GCC, a malformed one changes nothing.
    fn pack(&mut self, arguments: &[&'a str], current: Option<Bits>) -> Option<Bits> {
        let (numbers, words): (Vec<&str>, Vec<&str>) =
            arguments.iter().partition(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        let bytes = numbers.first().map(|number| {
            let digits = number.trim_end_matches(['u', 'U', 'l', 'L']);
            match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
                Some(digits) => Bits::from_str_radix(digits, 16),
                None => Bits::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
            }
        });
        let wanted = match bytes {
            None => None,
            Some(Ok(0)) => Some(None),
            Some(Ok(bytes @ (1 | 2 | 4 | 8 | 16))) => Some(Some(8 * bytes)),
            Some(_) => return current,
        };
        match words[..] {
            [] => wanted.flatten(),
            ["push", ref label @ ..] => {
                self.saved.push((label.first().copied().unwrap_or_default(), current));
                wanted.unwrap_or(current)
            }
            ["pop", ref label @ ..] if wanted.is_none() => {
                if let Some(at) = self.saved.iter().rposition(|entry| label == [entry.0]) {
                    self.saved.truncate(at + 1);
                }
                self.saved.pop().map_or(current, |entry| entry.1)
            }
            _ => current,
        }
    }
}
