//! A rough lexer: enough to find directives, comments and brackets, and to align two texts.

/// The kinds of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, an identifier, or a run of a number's digits and letters.
    Word,
    /// A string or character literal.
    Quoted,
    /// Any other character, alone.
    Mark,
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

    fn quoted_end(&self, quote: u8) -> usize {
        let mut at = self.at + 1;
        loop {
            match self.bytes.get(at) {
                None => return self.bytes.len(),
                Some(b'\n') => return at,
                Some(&byte) if byte == quote => return at + 1,
                Some(b'\\') => at += 2,
                Some(_) => at += 1,
            }
        }
    }

    fn classify(&self) -> (Kind, usize) {
        match self.bytes[self.at..] {
            [b'/', b'/', ..] => (Kind::Comment, self.line_end()),
            // An unclosed comment stays in the text, for the parser to complain of.
            [b'/', b'*', ..] => self
                .comment_end(self.at)
                .map_or((Kind::Quoted, self.bytes.len()), |end| (Kind::Comment, end)),
            [b'#', ..] if !self.line_has_code => (Kind::Directive, self.line_end()),
            [quote @ (b'"' | b'\''), ..] => (Kind::Quoted, self.quoted_end(quote)),
            [byte, ..] if is_word_byte(byte) => {
                (Kind::Word, self.seek(self.at, |_, byte| !is_word_byte(byte)))
            }
            _ => (Kind::Mark, self.at + 1),
        }
    }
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
