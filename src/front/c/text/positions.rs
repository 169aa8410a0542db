//! From bytes of the preprocessed text back to places in the user's files.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Lexer, Token};
use crate::program::{Source, Span};

/// The most pairs of tokens compared to align a line whose macros were expanded.
const MAX_ALIGNMENT: usize = 1 << 14;

/// Says where the text from `offset` on comes from.
#[derive(Clone, Copy)]
struct Anchor {
    offset: u32,
    file: u32,
    line: u32,
    column: u32,
    /// The length of the macro's name if the text is part of an expansion, else 0.
    macro_length: u32,
}

/// The files that a text was made from, and where each of its tokens stands in them.
pub struct Positions {
    pub sources: Vec<Arc<Source>>,
    /// The index of each source, by its [`identity`].
    indices: FxHashMap<PathBuf, u32>,
    anchors: Vec<Anchor>,
}

/// What two names of one file have in common.
fn identity(source: &Source) -> PathBuf {
    let path = Path::new(source.name());
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// Where the tokens of one translation unit stand, in files that it numbers by itself.
pub struct Placement {
    /// The unit's own file first.
    sources: Vec<Arc<Source>>,
    anchors: Vec<Anchor>,
}

/// A line of the preprocessor's output, with the line that it is said to come from.
struct Row {
    /// The indices of its tokens.
    tokens: Range<usize>,
    file: u32,
    line: u32,
}

impl Row {
    /// The tokens, among `all` of its file, that it was made from; `next` is the next row's line.
    ///
    /// After a call of a macro that spans lines, clang goes on in the row where the call began.
    fn original<'t>(&self, (all, text): (&'t [Token], &str), next: u32) -> &'t [Token] {
        let rest = &all[all.partition_point(|token| token.line < self.line)..];
        let (mut line, mut open) = (self.line, 0usize);
        let is_past = |token: &Token| {
            let continues = open > 0 || token.spelling(text) == "(";
            if token.line > line && (token.line >= next || !continues) {
                return true;
            }
            line = token.line;
            match token.spelling(text) {
                "(" => open += 1,
                ")" => open = open.saturating_sub(1),
                _ => {}
            }
            false
        };
        &rest[..rest.iter().position(is_past).unwrap_or(rest.len())]
    }
}

/// The tokens of `source` that the parser would see.
pub fn code_tokens(source: &Source) -> Vec<Token> {
    Lexer::new(source.text()).filter(Token::is_code).collect()
}

impl Placement {
    fn new(source: &Arc<Source>) -> Self {
        let start = Anchor { offset: 0, file: 0, line: 1, column: 1, macro_length: 0 };
        Self { sources: vec![source.clone()], anchors: vec![start] }
    }

    /// The positions in a file that needs no preprocessing.
    pub fn unchanged(source: &Arc<Source>) -> Self {
        let mut placement = Self::new(source);
        for token in Lexer::new(source.exact_text()).filter(Token::is_code) {
            placement.anchor(token.start, 0, token, false);
        }
        placement
    }

    /// The positions in the preprocessor's `output` for `source`, whose [`code_tokens`] are `written`.
    /// `open` gives the other files that its line markers name.
    pub fn expanded(
        (source, written): (&Arc<Source>, Vec<Token>),
        output: &str,
        open: impl Fn(&str) -> Option<Arc<Source>>,
    ) -> Self {
        let mut placement = Self::new(source);
        let (tokens, rows) = placement.rows(output, open);
        let sources = placement.sources.clone();
        let mut originals = FxHashMap::from_iter([(0, written)]);
        for (index, row) in rows.iter().enumerate() {
            let source = &sources[row.file as usize];
            let all = originals.entry(row.file).or_insert_with(|| code_tokens(source));
            let next = rows.get(index + 1).filter(|next| next.file == row.file);
            let original = row.original((all, source.text()), next.map_or(u32::MAX, |it| it.line));
            placement.align(row, (&tokens[row.tokens.clone()], output), (original, source.text()));
        }
        placement
    }

    /// The tokens of `output` and its rows. The files that it names become sources.
    fn rows(
        &mut self,
        output: &str,
        open: impl Fn(&str) -> Option<Arc<Source>>,
    ) -> (Vec<Token>, Vec<Row>) {
        let mut files = FxHashMap::from_iter([("<stdin>".to_owned(), 0)]);
        let (mut file, mut shift, mut tokens, mut rows) = (0, 0i64, Vec::new(), Vec::new());
        let mut lexer = Lexer::new(output).peekable();
        while let Some(first) = lexer.next() {
            if first.kind != Kind::Directive {
                let start = tokens.len();
                tokens.push(first);
                tokens.extend(std::iter::from_fn(|| lexer.next_if(|next| next.line == first.line)));
                let line = (i64::from(first.line) + shift).max(1) as u32;
                rows.push(Row { tokens: start..tokens.len(), file, line });
            } else if let Some((line, name)) = line_marker(first.spelling(output)) {
                // A header of macros alone gives no token, but the text was made from it too.
                file = *files.entry(name).or_insert_with_key(|name| {
                    let Some(source) = open(name) else { return 0 };
                    self.sources.push(source);
                    self.sources.len() as u32 - 1
                });
                shift = i64::from(line) - i64::from(first.line) - 1;
            }
        }
        (tokens, rows)
    }

    /// Anchors each of the `tokens` of `row` to its like in `original`, or else to the macro that it
    /// came from. Each comes with its text.
    fn align(
        &mut self,
        row: &Row,
        (tokens, output): (&[Token], &str),
        (original, text): (&[Token], &str),
    ) {
        let same = |i: usize, j: usize| tokens[i].spelling(output) == original[j].spelling(text);
        let partners = common_subsequence(tokens.len(), original.len(), same);
        let line_start = Token { kind: Kind::Mark, start: 0, end: 1, line: row.line, column: 1 };
        let mut unmatched = 0;
        for (token, partner) in tokens.iter().zip(partners) {
            let place = original.get(partner.unwrap_or(unmatched)).or(original.last());
            self.anchor(token.start, row.file, *place.unwrap_or(&line_start), partner.is_none());
            unmatched = partner.map_or(unmatched, |index| index + 1);
        }
    }

    fn anchor(&mut self, offset: u32, file: u32, place: Token, from_macro: bool) {
        let macro_length = if from_macro { place.end - place.start } else { 0 };
        let anchor = Anchor { offset, file, line: place.line, column: place.column, macro_length };
        let last = self.anchors[self.anchors.len() - 1];
        let follows = (last.file, last.line, last.macro_length) == (file, place.line, macro_length)
            && last.column_of(offset) == place.column;
        if !follows {
            self.anchors.push(anchor);
        }
    }
}

impl Positions {
    /// No positions yet, in a text made from `sources`.
    pub fn new(sources: Vec<Arc<Source>>) -> Self {
        let indices = (0..).zip(&sources).map(|(at, source)| (identity(source), at)).collect();
        Self { sources, indices, anchors: Vec::new() }
    }

    /// The index of a source, which is added unless it is there: units share their headers.
    pub fn index_of(&mut self, source: Arc<Source>) -> u32 {
        *self.indices.entry(identity(&source)).or_insert_with(|| {
            self.sources.push(source);
            self.sources.len() as u32 - 1
        })
    }

    /// Adds the positions of a unit whose own file has the index `main`, and which stands at `offset`.
    pub fn add(&mut self, placement: Placement, main: u32, offset: u32) {
        let others = placement.sources.into_iter().skip(1).map(|source| self.index_of(source));
        let files: Vec<u32> = std::iter::once(main).chain(others).collect();
        self.anchors.extend(placement.anchors.into_iter().map(|anchor| Anchor {
            offset: offset + anchor.offset,
            file: files[anchor.file as usize],
            ..anchor
        }));
    }

    /// The span of the bytes from `first` to `last`, which are on one line of the text.
    pub fn span(&self, first: u32, last: u32) -> Span {
        let index = self.anchors.partition_point(|anchor| anchor.offset <= first) - 1;
        let (start, later) = (self.anchors[index], &self.anchors[index + 1..]);
        let end = match later.first() {
            Some(next) if next.offset <= last => {
                later[later.partition_point(|anchor| anchor.offset <= last) - 1]
            }
            _ => start,
        };
        let column = start.column_of(first);
        let after = match end.line == start.line {
            true => end.column_of(last) + end.macro_length.max(1),
            false => self.sources[start.file as usize].line(start.line).chars().count() as u32 + 1,
        };
        let length = after.saturating_sub(column).max(1);
        Span { file: start.file, line: start.line, column, length }
    }
}

impl Anchor {
    fn column_of(self, offset: u32) -> u32 {
        if self.macro_length > 0 { self.column } else { self.column + (offset - self.offset) }
    }
}

/// The line and the file's name in `# 12 "name" flags`.
fn line_marker(directive: &str) -> Option<(u32, String)> {
    let (line, rest) = directive[1..].trim_start().split_once(' ')?;
    let quoted = rest[..rest.rfind('"')?].strip_prefix('"')?;
    Some((line.parse().ok()?, unescaped(quoted)))
}

/// A file's name without the escapes of a line marker. Clang writes each byte past ASCII in octal.
fn unescaped(name: &str) -> String {
    let (mut rest, mut bytes) = (name.as_bytes(), Vec::new());
    loop {
        let (byte, length) = match rest {
            [] => return String::from_utf8_lossy(&bytes).into_owned(),
            [b'\\', high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', ..] => {
                ((high - b'0') * 64 + (middle - b'0') * 8 + (low - b'0'), 4)
            }
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', byte, ..] => (*byte, 2),
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

/// For each of `rows` items, its partner among `columns` items in a long common subsequence.
fn common_subsequence(
    rows: usize,
    columns: usize,
    same: impl Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let shorter = rows.min(columns);
    let prefix = (0..shorter).take_while(|&k| same(k, k)).count();
    let suffix = (1..=shorter - prefix).take_while(|&k| same(rows - k, columns - k)).count();
    let (height, width) = (rows - prefix - suffix, columns - prefix - suffix);
    let mut partners: Vec<_> = (0..prefix).map(Some).collect();
    if height * width > 0 && height * width <= MAX_ALIGNMENT {
        // longest[i][j] is the answer's length from row i and column j on.
        let mut longest = vec![vec![0u16; width + 1]; height + 1];
        for i in (0..height).rev() {
            for j in (0..width).rev() {
                let paired = longest[i + 1][j + 1] + u16::from(same(prefix + i, prefix + j));
                longest[i][j] = paired.max(longest[i + 1][j]).max(longest[i][j + 1]);
            }
        }
        let (mut i, mut j) = (0, 0);
        while i < height && j < width {
            if longest[i][j] == longest[i + 1][j] {
                partners.push(None);
                i += 1;
            } else if same(prefix + i, prefix + j) {
                partners.push(Some(prefix + j));
                (i, j) = (i + 1, j + 1);
            } else {
                j += 1;
            }
        }
    }
    partners.resize(rows - suffix, None);
    partners.extend((columns - suffix..columns).map(Some));
    partners
}
