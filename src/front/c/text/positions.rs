//! From bytes of the preprocessed text back to places in the user's files.

use std::collections::BTreeSet;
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
    anchors: Vec<Anchor>,
}

impl Positions {
    fn new(source: &Arc<Source>) -> Self {
        let start = Anchor { offset: 0, file: 0, line: 1, column: 1, macro_length: 0 };
        Self { sources: vec![source.clone()], anchors: vec![start] }
    }

    /// The positions in a text that needed no preprocessing.
    pub fn unchanged(source: &Arc<Source>) -> Self {
        let mut positions = Self::new(source);
        for token in Lexer::new(source.exact_text()).filter(Token::is_code) {
            positions.anchor(token.start, 0, token, false);
        }
        positions
    }

    /// The positions in the preprocessor's `output`. `open` gives the other files that its line
    /// markers name.
    pub fn expanded(
        source: &Arc<Source>,
        output: &str,
        open: impl Fn(&str) -> Arc<Source>,
    ) -> Self {
        let code = |source: &Source| Lexer::new(source.text()).filter(Token::is_code).collect();
        let mut positions = Self::new(source);
        let mut files = FxHashMap::from_iter([("<stdin>".to_owned(), 0)]);
        let mut originals: Vec<Vec<Token>> = vec![code(source)];
        let (mut name, mut shift) = ("<stdin>".to_owned(), 0i64);
        let mut marked_files = BTreeSet::new();
        let mut tokens = Lexer::new(output).peekable();
        while let Some(first) = tokens.next() {
            if first.kind == Kind::Directive {
                if let Some((line, marked)) = line_marker(first.spelling(output)) {
                    marked_files.insert(marked.clone());
                    (name, shift) = (marked, i64::from(line) - i64::from(first.line) - 1);
                }
                continue;
            }
            let mut row = vec![first];
            row.extend(std::iter::from_fn(|| tokens.next_if(|next| next.line == first.line)));
            let file = files.get(&name).copied().unwrap_or_else(|| {
                let header = open(&name);
                originals.push(code(&header));
                positions.sources.push(header);
                files.insert(name.clone(), originals.len() - 1);
                originals.len() - 1
            });
            let line = (i64::from(first.line) + shift).max(1) as u32;
            let all = &originals[file];
            let from = all.partition_point(|token| token.line < line);
            let to = all.partition_point(|token| token.line <= line);
            positions.align((&row, output), &all[from..to], file, line);
        }
        // A header of macros alone gives no token, but the text was made from it too.
        marked_files.retain(|name| !name.starts_with('<') && !files.contains_key(name));
        positions.sources.extend(marked_files.iter().map(|name| open(name)));
        positions
    }

    /// Anchors each token of `row` to its like in `original`, or else to the macro it came from.
    fn align(
        &mut self,
        (row, output): (&[Token], &str),
        original: &[Token],
        file: usize,
        line: u32,
    ) {
        let source = self.sources[file].clone();
        let same =
            |i: usize, j: usize| row[i].spelling(output) == original[j].spelling(source.text());
        let partners = common_subsequence(row.len(), original.len(), same);
        let line_start = Token { kind: Kind::Mark, start: 0, end: 1, line, column: 1 };
        let mut unmatched = 0;
        for (token, partner) in row.iter().zip(partners) {
            let place = original.get(partner.unwrap_or(unmatched)).or(original.last());
            self.anchor(token.start, file as u32, *place.unwrap_or(&line_start), partner.is_none());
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

    /// The span of the bytes from `first` to `last`, which are on one line.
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
        let length = (end.column_of(last) + end.macro_length.max(1)).saturating_sub(column).max(1);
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
    let quoted = &rest[..rest.rfind('"')?];
    let name = quoted.strip_prefix('"')?.replace("\\\"", "\"").replace("\\\\", "\\");
    Some((line.parse().ok()?, name))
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
