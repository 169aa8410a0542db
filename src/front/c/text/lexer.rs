//! The tokens of C, with its comments and directives.

/// The marks of several characters, each before those that it starts with.
const LONG_MARKS: [&str; 26] = [
    "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "*=",
    "/=", "%=", "+=", "-=", "&=", "^=", "|=", "<:", ":>", "<%", "%>",
];

/// The kinds of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or an identifier.
    Word,
    /// What starts as a number does, well formed or not.
    Number,
    /// A string or character literal, with its prefix.
    Quoted,
    /// An operator or a punctuator, or any other character alone.
    Mark,
    /// A literal or a comment that is never closed.
    Unclosed,
    Comment,
    /// A line that starts with `#`, with the lines that continue it.
    Directive,
}

/// A token, by its bytes and by its place.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    pub line: u32,
    pub column: u32,
}

impl Token {
    pub fn spelling(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }

    /// Whether the parser has to see it.
    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::Directive)
    }
}

/// The tokens of a text that is shorter than 4 GB.
#[derive(Clone)]
pub struct Lexer<'a> {
    bytes: &'a [u8],
    at: usize,
    line: u32,
    column: u32,
    line_has_code: bool,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { bytes: text.as_bytes(), at: 0, line: 1, column: 1, line_has_code: false }
    }

    fn advance_to(&mut self, end: usize) {
        for &byte in &self.bytes[self.at..end] {
            if byte == b'\n' {
                (self.line, self.column) = (self.line + 1, 1);
            } else if byte & 0xc0 != 0x80 {
                self.column += 1;
            }
        }
        self.at = end;
    }

    /// The first position from `start` on whose byte stops the search, or the end.
    fn seek(&self, start: usize, stops: impl Fn(usize, u8) -> bool) -> usize {
        (start..self.bytes.len()).find(|&at| stops(at, self.bytes[at])).unwrap_or(self.bytes.len())
    }

    fn line_end(&self) -> usize {
        self.seek(self.at + 1, |at, byte| byte == b'\n' && self.bytes[at - 1] != b'\\')
    }

    /// The end of the comment that opens at `start`, unless it is never closed.
    fn comment_end(&self, start: usize) -> Option<usize> {
        let slash = self.seek(start + 3, |at, byte| byte == b'/' && self.bytes[at - 1] == b'*');
        (slash < self.bytes.len()).then_some(slash + 1)
    }

    /// The literal whose opening quote is at `start`.
    fn quoted(&self, start: usize) -> (Kind, usize) {
        let mut at = start + 1;
        loop {
            match self.bytes.get(at) {
                None => return (Kind::Unclosed, self.bytes.len()),
                Some(b'\n') => return (Kind::Unclosed, at),
                Some(&byte) if byte == self.bytes[start] => return (Kind::Quoted, at + 1),
                Some(b'\\') => at += 2,
                Some(_) => at += 1,
            }
        }
    }

    /// Whether the byte at `at` can be part of a word, where `\u00e9` spells a letter.
    fn is_in_word(&self, at: usize) -> bool {
        is_word_byte(self.bytes[at]) || matches!(self.bytes[at..], [b'\\', b'u' | b'U', ..])
    }

    fn number_end(&self) -> usize {
        let is_exponent = |at: usize| b"eEpP".contains(&self.bytes[at]);
        self.seek(self.at + 1, |at, byte| match byte {
            b'+' | b'-' => !is_exponent(at - 1),
            _ => byte != b'.' && !is_word_byte(byte),
        })
    }

    fn classify(&self) -> (Kind, usize) {
        let rest = &self.bytes[self.at..];
        match rest {
            [b'/', b'/', ..] => (Kind::Comment, self.line_end()),
            [b'/', b'*', ..] => self
                .comment_end(self.at)
                .map_or((Kind::Unclosed, self.bytes.len()), |end| (Kind::Comment, end)),
            [b'#', ..] | [b'%', b':', ..] if !self.line_has_code => {
                (Kind::Directive, self.line_end())
            }
            [b'"' | b'\'', ..] => self.quoted(self.at),
            [b'L' | b'u' | b'U', b'"' | b'\'', ..] => self.quoted(self.at + 1),
            [b'u', b'8', b'"', ..] => self.quoted(self.at + 2),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, self.number_end()),
            _ if self.is_in_word(self.at) => {
                (Kind::Word, self.seek(self.at, |at, _| !self.is_in_word(at)))
            }
            [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';', ..] => {
                (Kind::Mark, self.at + 1)
            }
            _ => {
                let long = LONG_MARKS.iter().find(|mark| rest.starts_with(mark.as_bytes()));
                (Kind::Mark, self.at + long.map_or(1, |mark| mark.len()))
            }
        }
    }
}

/// What follows the `#` of a directive.
pub fn after_hash(directive: &str) -> &str {
    directive.strip_prefix("%:").unwrap_or(&directive[1..])
}

/// `code` with each `\u00e9` in a name written as the letter itself, so that a name has one
/// spelling. Spaces after the name keep every token at its offset.
pub fn with_plain_names(mut code: String) -> String {
    if !code.contains("\\u") && !code.contains("\\U") {
        return code;
    }
    let is_escaped =
        |token: &Token| token.kind == Kind::Word && token.spelling(&code).contains('\\');
    for token in Lexer::new(&code).filter(is_escaped).collect::<Vec<_>>() {
        if let Some(name) = plain_name(token.spelling(&code)) {
            let padding = " ".repeat((token.end - token.start) as usize - name.len());
            code.replace_range(token.start as usize..token.end as usize, &(name + &padding));
        }
    }
    code
}

fn plain_name(word: &str) -> Option<String> {
    let mut pieces = word.split('\\');
    let first = pieces.next()?.to_owned();
    pieces.try_fold(first, |mut name, piece| {
        let end = if piece.starts_with('u') { 5 } else { 9 };
        let letter = char::from_u32(u32::from_str_radix(piece.get(1..end)?, 16).ok()?)?;
        name.push(Some(letter).filter(|letter| !letter.is_ascii() || *letter == '$')?);
        Some(name + &piece[end..])
    })
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let line_before = self.line;
        self.advance_to(self.seek(self.at, |_, byte| !matches!(byte, b' ' | b'\t'..=b'\r')));
        self.line_has_code &= self.line == line_before;
        if self.at == self.bytes.len() {
            return None;
        }
        let (kind, end) = self.classify();
        let (start, line, column) = (self.at as u32, self.line, self.column);
        self.advance_to(end);
        self.line_has_code |= kind != Kind::Comment;
        Some(Token { kind, start, end: end as u32, line, column })
    }
}
