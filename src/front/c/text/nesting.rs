//! Limits on size and nesting, checked before the parser sees the text.
//!
//! The parser recurses on brackets, operators and statements. It also keeps a copy of each
//! bracketed expression. What it does not keep, it reads again for each alternative that it tries:
//! a bracketed type name, a member's declarator, and whatever follows a `++` or a `--`.

use crate::program::{MAX_NESTING, MAX_TOKENS};

/// The most tokens in one declaration, whose syntax tree takes up to 350 bytes for each.
const MAX_DECLARATION_TOKENS: usize = 4_000_000;

/// The most operators and statements that may be nested, with or without brackets.
const MAX_DEPTH: usize = 5000;

/// The most times that the tokens of one declaration may be copied or read again, in all, beyond
/// [`FREE_COPIES`] for each.
const MAX_COPIES: usize = 3_000_000;
const FREE_COPIES: usize = 8;

/// The levels of precedence. An operand that fails is tried again at each one that is open.
const PRECEDENCES: usize = 10;

/// The words that can start a type name.
const TYPE_WORDS: [&str; 31] = [
    "void",
    "char",
    "short",
    "int",
    "long",
    "float",
    "double",
    "signed",
    "unsigned",
    "_Bool",
    "_Complex",
    "_Atomic",
    "struct",
    "union",
    "enum",
    "const",
    "volatile",
    "restrict",
    "__const",
    "__volatile",
    "__volatile__",
    "__restrict",
    "__restrict__",
    "__signed",
    "__signed__",
    "__complex",
    "__complex__",
    "__builtin_va_list",
    "typeof",
    "__typeof",
    "__typeof__",
];

/// The keywords that an expression can follow.
const PREFIXES: [&str; 9] = [
    "return",
    "case",
    "else",
    "do",
    "sizeof",
    "_Alignof",
    "__alignof",
    "__alignof__",
    "__extension__",
];

pub fn is_type_word(word: &str) -> bool {
    TYPE_WORDS.contains(&word)
        || ["_Float", "_Decimal", "__int128"].iter().any(|stem| word.starts_with(stem))
}

/// What is open inside one pair of brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    /// The depth of the bracket itself.
    outside: usize,
    statements: usize,
    operators: usize,
    /// The `?` that still wait for their `:`.
    questions: usize,
    /// How many copies the parser keeps of a token here.
    copies: usize,
    /// How many more times than once it may read the token.
    rereads: usize,
    /// The `++` and `--` that wait for an operand. If it fails, each is tried again as two signs.
    steps: u32,
    /// The `do` that still wait for their `while`.
    dos: usize,
    /// Whether the brackets follow a name, as those of a function or a `for` do.
    follows_name: bool,
    /// Whether they hold a type name, so that braces after them make a literal.
    is_type: bool,
    /// Whether they hold the members of a structure or union.
    has_members: bool,
}

/// Follows the nesting of a text, token by token.
#[derive(Default)]
pub struct Nesting {
    outer: Vec<Level>,
    level: Level,
    work: usize,
    /// The tokens so far: in all, and before the current declaration.
    tokens: usize,
    earlier_tokens: usize,
    after_statement: bool,
    after_type: bool,
    after_name: bool,
    /// Whether each of the last two tokens is `struct` or `union`.
    after_record: [bool; 2],
}

impl Nesting {
    /// The number of open brackets.
    pub fn brackets(&self) -> usize {
        self.outer.len()
    }

    /// Says that the next token starts a `++` or a `--`.
    pub fn double_sign(&mut self) {
        self.level.steps += 1;
    }

    /// Takes in a token, and says which limit it passes, if any. `opens_type` is whether it is the
    /// first of a type name in parentheses.
    pub fn step(&mut self, token: &str, opens_type: bool) -> Result<(), String> {
        let level = &mut self.level;
        if std::mem::take(&mut self.after_statement) {
            match token {
                "else" => {}
                "while" if level.dos > 0 => level.dos -= 1,
                _ => level.statements = 0,
            }
        }
        let is_name = token.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !PREFIXES.contains(&token);
        if is_name || token.starts_with(|c: char| c.is_ascii_digit()) || token == ";" {
            level.steps = 0;
        }
        let after_name = std::mem::replace(&mut self.after_name, is_name);
        let after_type = std::mem::take(&mut self.after_type);
        let after_record = self.after_record.contains(&true);
        self.after_record = [self.after_record[1], matches!(token, "struct" | "union")];
        if opens_type {
            // The bracket itself counts as an operator.
            let operators = self.outer.last().map_or(1, |outer| outer.operators);
            let tries = 2 + operators.min(1 + PRECEDENCES);
            level.is_type = !level.follows_name;
            level.rereads = level.reads().saturating_mul(tries) - 1;
        }
        match token.as_bytes() {
            [bracket @ (b'(' | b'[' | b'{')] => {
                self.open(*bracket, after_type);
                self.level.follows_name = after_name;
                self.level.has_members = *bracket == b'{' && after_record;
            }
            [bracket @ (b')' | b']' | b'}')] => {
                self.after_type = level.is_type;
                self.level = self.outer.pop().unwrap_or_default();
                self.level.steps *= u32::from(self.after_type);
                self.after_statement = *bracket == b'}' && self.level.operators == 0;
            }
            b";" => (level.operators, level.questions, self.after_statement) = (0, 0, true),
            b"," if level.questions == 0 => level.operators = 0,
            b"?" => (level.operators, level.questions) = (level.operators + 1, level.questions + 1),
            b":" if level.questions > 0 => level.questions -= 1,
            b":" => (level.statements, level.operators) = (level.statements + 1, 0),
            b"do" => (level.statements, level.dos) = (level.statements + 1, level.dos + 1),
            b"if" | b"while" | b"for" | b"switch" => level.statements += 1,
            b"sizeof" | b"__extension__" => level.operators += 1,
            [mark] if mark.is_ascii_punctuation() && *mark != b'_' => level.operators += 1,
            _ => {}
        }
        self.verdict()?;
        if self.outer.is_empty() && self.after_statement {
            (self.work, self.earlier_tokens) = (0, self.tokens);
        }
        Ok(())
    }

    fn open(&mut self, bracket: u8, after_type: bool) {
        let outer = &mut self.level;
        if bracket != b'{' || after_type {
            outer.operators += 1;
        } else if outer.questions == 0 && outer.copies == 0 {
            // A block or a list: no operator before it waits for what is inside.
            outer.operators = 0;
        }
        // A member's declarator is first tried as that of a bit-field.
        let tries = if outer.has_members && bracket != b'{' { 2 } else { 1 };
        let inner = Level {
            outside: outer.depth(),
            copies: outer.copies + usize::from(bracket != b'{'),
            rereads: outer.reads().saturating_mul(tries) - 1,
            ..Level::default()
        };
        self.outer.push(std::mem::replace(outer, inner));
    }

    fn verdict(&mut self) -> Result<(), String> {
        let cost = (self.level.copies + 1).saturating_mul(self.level.reads());
        self.work = self.work.saturating_add(cost).saturating_sub(FREE_COPIES);
        self.tokens += 1;
        if self.tokens > MAX_TOKENS {
            Err(format!("the program has more than {MAX_TOKENS} tokens"))
        } else if self.tokens - self.earlier_tokens > MAX_DECLARATION_TOKENS {
            Err(format!("this declaration has more than {MAX_DECLARATION_TOKENS} tokens"))
        } else if self.outer.len() > MAX_NESTING {
            Err(format!("brackets are nested more than {MAX_NESTING} deep"))
        } else if self.level.depth() > MAX_DEPTH {
            Err(format!("operators and statements are nested more than {MAX_DEPTH} deep"))
        } else if self.work > MAX_COPIES {
            Err("this declaration has too much inside deeply nested brackets or signs".to_owned())
        } else {
            Ok(())
        }
    }
}

impl Level {
    /// How many times the parser may read a token here.
    fn reads(self) -> usize {
        self.rereads.saturating_add(1).saturating_mul(2usize.saturating_pow(self.steps))
    }

    fn depth(self) -> usize {
        self.outside + self.statements + self.operators
    }
}
