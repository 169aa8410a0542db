//! One pass over the tokens before parsing: it takes out what the parser cannot read, and cuts
//! the text into batches of declarations, so that only one batch's syntax tree is held at a time.

use std::iter::Peekable;

use rustc_hash::FxHashSet;

use super::lexer::{Kind, Lexer, Token};
use super::nesting::{Nesting, is_type_word};
use super::{Extent, blank};

/// The size from which a batch ends with the current declaration.
const BATCH_BYTES: u32 = 1 << 15;

/// The GNU attributes that change what a program means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    Packed,
    Aligned,
    /// `mode`, with the width it gives to an integer.
    Width(u8),
    /// One that runs a function that nothing calls.
    Constructor,
    /// Another that is not modelled.
    Unmodelled(&'static &'static str),
}

/// An attribute, with the offsets of the tokens around it.
#[derive(Clone, Copy, Debug)]
pub struct Attached {
    pub attribute: Attribute,
    pub previous: u32,
    pub next: u32,
    /// The offset of the innermost bracket that is open there.
    bracket: Option<u32>,
}

impl Attached {
    /// Whether it stands within brackets that are opened in `at`.
    pub fn is_nested_in(&self, at: Extent) -> bool {
        self.bracket.is_some_and(|bracket| bracket >= at.start)
    }
}

/// A run of whole declarations at file scope.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    pub start: u32,
    /// Whether it starts with a function that has no result type, and so returns `int`.
    pub implicit_int: bool,
}

/// What the pass finds.
#[derive(Default)]
pub struct Outline {
    pub batches: Vec<Batch>,
    pub attributes: Vec<Attached>,
    /// The offset of the first pragma that changes layouts, and what to call a structure after it.
    pub layout_pragma: Option<(u32, &'static str)>,
    /// The names that a pragma makes stand for others.
    pub aliases: FxHashSet<String>,
}

struct Scanner<'a> {
    text: &'a str,
    tokens: Peekable<Lexer<'a>>,
    cleaned: Vec<u8>,
    outline: Outline,
    /// Every word met in a `typedef` outside its braces, which includes every name of a type.
    typedef_words: FxHashSet<&'a str>,
    /// The offsets of the open brackets.
    brackets: Vec<u32>,
    /// For each `typedef` that has not ended, the number of brackets around it.
    typedefs: Vec<usize>,
}

/// Where the scan stands in a declaration at file scope.
#[derive(Default)]
struct Declaration {
    started: bool,
    has_initialiser: bool,
    /// A type follows a parameter list: `int f(a) int a; { … }`.
    old_style: bool,
    in_body: bool,
}

/// Gives the text for the parser, with every token at its old offset, or the limit it passes.
pub fn scan(text: &str) -> Result<(String, Outline), (Extent, String)> {
    let mut scanner = Scanner {
        text,
        tokens: Lexer::new(text).peekable(),
        cleaned: text.bytes().map(|b| if matches!(b, 0x0b | 0x0c) { b' ' } else { b }).collect(),
        outline: Outline::default(),
        typedef_words: FxHashSet::default(),
        brackets: Vec::new(),
        typedefs: Vec::new(),
    };
    scanner.run()?;
    let cleaned = String::from_utf8(scanner.cleaned).expect("whole characters were blanked");
    Ok((cleaned, scanner.outline))
}

impl<'a> Scanner<'a> {
    fn run(&mut self) -> Result<(), (Extent, String)> {
        let (mut nesting, mut declaration) = (Nesting::default(), Declaration::default());
        let (mut previous, mut previous_start) = ("", 0);
        while let Some(token) = self.next_for_parser(previous_start) {
            let (word, depth) = (token.spelling(self.text), nesting.brackets());
            let is_type = |words: &FxHashSet<&str>| is_type_word(word) || words.contains(word);
            if matches!(
                self.text.as_bytes()[token.start as usize..],
                [b'+', b'+', ..] | [b'-', b'-', ..]
            ) {
                nesting.double_sign();
            }
            nesting
                .step(word, previous == "(" && is_type(&self.typedef_words))
                .map_err(|limit| (Extent { start: token.start, end: token.end }, limit))?;
            if !declaration.started {
                self.start_declaration(token);
                declaration.started = true;
            }
            self.note_typedef(token);
            match (word, depth) {
                ("=", 0) => declaration.has_initialiser = true,
                ("{", 0) => {
                    declaration.in_body =
                        !declaration.has_initialiser && matches!(previous, ")" | ";");
                }
                ("}", 1) if declaration.in_body => declaration = Declaration::default(),
                (";", 0) if !declaration.old_style => declaration = Declaration::default(),
                (_, 0) if previous == ")" && !declaration.has_initialiser => {
                    declaration.old_style |= word == "register" || is_type(&self.typedef_words);
                }
                _ => {}
            }
            (previous, previous_start) = (word, token.start);
        }
        Ok(())
    }

    fn note_typedef(&mut self, token: Token) {
        let (word, depth) = (token.spelling(self.text), self.brackets.len());
        let is_brace = |offset: &u32| self.text.as_bytes()[*offset as usize] == b'{';
        match (word, self.typedefs.last()) {
            ("typedef", _) => self.typedefs.push(depth),
            (";", Some(&own)) if own >= depth => drop(self.typedefs.pop()),
            (_, Some(&own))
                if token.kind == Kind::Word && !self.brackets.get(own).is_some_and(is_brace) =>
            {
                self.typedef_words.insert(word);
            }
            _ => {}
        }
    }

    fn start_declaration(&mut self, first: Token) {
        let word = first.spelling(self.text);
        if word == ";" {
            blank(&mut self.cleaned, first.start..first.end);
        }
        let implicit_int = first.kind == Kind::Word
            && self.tokens.peek().is_some_and(|next| next.spelling(self.text) == "(")
            && !(word.starts_with('_') || is_type_word(word) || self.typedef_words.contains(word));
        let is_full = |batch: &Batch| first.start - batch.start >= BATCH_BYTES;
        if implicit_int || self.outline.batches.last().is_none_or(is_full) {
            self.outline.batches.push(Batch { start: first.start, implicit_int });
        }
    }

    /// The next token that is no comment or directive. Those are blanked.
    fn next_code(&mut self) -> Option<Token> {
        loop {
            let token = self.tokens.next()?;
            if token.is_code() {
                return Some(token);
            }
            if token.kind == Kind::Directive {
                self.note_pragma(token);
            }
            blank(&mut self.cleaned, token.start..token.end);
        }
    }

    /// Notes a directive if it is a pragma that changes what a program means.
    fn note_pragma(&mut self, directive: Token) {
        let line = &directive.spelling(self.text)[1..];
        let words: Vec<&str> = Lexer::new(line).take(4).map(|word| word.spelling(line)).collect();
        let structure = match words[..] {
            ["pragma", "pack", ..] => "a structure after `#pragma pack`",
            ["pragma", "scalar_storage_order" | "ms_struct", ..] => {
                "a structure after a pragma for a foreign layout"
            }
            ["pragma", "weak", name, "="] | ["pragma", "redefine_extname", name, ..] => {
                self.outline.aliases.insert(name.to_owned());
                return;
            }
            _ => return,
        };
        self.outline.layout_pragma.get_or_insert((directive.start, structure));
    }

    /// The next token that is not part of an attribute either.
    fn next_for_parser(&mut self, previous: u32) -> Option<Token> {
        let mut found = Vec::new();
        let mut token = self.next_code()?;
        while matches!(token.spelling(self.text), "__attribute__" | "__attribute") {
            self.take_attributes(token, &mut found)?;
            token = self.next_code()?;
        }
        let bracket = self.brackets.last().copied();
        let attach = |attribute| Attached { attribute, previous, next: token.start, bracket };
        self.outline.attributes.extend(found.into_iter().map(attach));
        match token.spelling(self.text) {
            "(" | "[" | "{" => self.brackets.push(token.start),
            ")" | "]" | "}" => drop(self.brackets.pop()),
            // The parser lacks this word. The other is as long, and is refused where it is used.
            "__int128" => {
                self.cleaned[token.start as usize..token.end as usize].copy_from_slice(b"_Complex");
            }
            _ => {}
        }
        Some(token)
    }

    /// Blanks `__attribute__((…))`, and notes those in it that matter.
    fn take_attributes(&mut self, keyword: Token, found: &mut Vec<Attribute>) -> Option<()> {
        let (mut depth, mut name) = (0usize, "");
        loop {
            let token = self.next_code()?;
            match (token.spelling(self.text).trim_matches('_'), depth) {
                ("(", _) => depth += 1,
                (_, 0) => return Some(()),
                (")", 1) => {
                    blank(&mut self.cleaned, keyword.start..token.end);
                    return Some(());
                }
                (")", _) => depth -= 1,
                (word, 2) => {
                    name = word;
                    found.extend(attribute(word));
                }
                (word, 3) if name == "mode" => found.push(mode(word)),
                (word, 3) if name == "section" && is_run_at_start_or_end(word) => {
                    found.push(Attribute::Constructor);
                }
                _ => {}
            }
        }
    }
}

fn attribute(name: &str) -> Option<Attribute> {
    Some(match name {
        "packed" => Attribute::Packed,
        "aligned" => Attribute::Aligned,
        "constructor" | "destructor" => Attribute::Constructor,
        "cleanup" => Attribute::Unmodelled(&"the `cleanup` attribute"),
        "vector_size" | "ext_vector_type" => Attribute::Unmodelled(&"a vector type"),
        "alias" | "weakref" | "ifunc" => Attribute::Unmodelled(&"an alias"),
        "scalar_storage_order" | "ms_struct" => Attribute::Unmodelled(&"a foreign layout"),
        _ => return None,
    })
}

/// Whether the loader runs what is in the section of this quoted name.
fn is_run_at_start_or_end(quoted: &str) -> bool {
    let name = quoted.trim_matches('"');
    let lists = [".preinit_array", ".init_array", ".fini_array", ".ctors", ".dtors"];
    matches!(name, ".init" | ".fini") || lists.iter().any(|list| name.starts_with(list))
}

fn mode(name: &str) -> Attribute {
    match name {
        "QI" | "byte" => Attribute::Width(8),
        "HI" => Attribute::Width(16),
        "SI" => Attribute::Width(32),
        "DI" => Attribute::Width(64),
        _ => Attribute::Unmodelled(&"this `mode` attribute"),
    }
}
