//! The functions of the C library that the machine has built in.

use super::arithmetic::{double, from_double, wrap};
use super::memory::{Fault, Kind, parts};
use super::{Halt, Machine};
use crate::concrete::Environment;
use crate::number::IntType;
use crate::program::code::{Arithmetic, Class, Library, Place, Word};

type Result<T> = std::result::Result<T, Fault>;

/// What a call is charged, beside its work on bytes.
const CALL_STEPS: u64 = 10;

/// The limit of a function on strings that has none.
const UNLIMITED: Word = u64::MAX as Word;

impl Machine<'_> {
    pub(super) fn library(
        &mut self,
        function: Library,
        arguments: &[Word],
        place: Place,
        environment: &mut dyn Environment,
    ) -> std::result::Result<Word, Halt> {
        self.trace.steps += CALL_STEPS;
        self.has_varied |= !function.has_one_result();
        let argument = |index: usize| arguments.get(index).copied().unwrap_or(0);
        let (a, b, c) = (argument(0), argument(1), argument(2));
        let result = match function {
            Library::Alloca => {
                let block = self.on_stack(a, false)?;
                self.blocks.push(block);
                Ok(block)
            }
            Library::Math(function, format) => {
                Ok(from_double(format, function([a, b, c].map(double))))
            }
            Library::Overflows(op, int) => self.overflows(op, int, [a, b, c]),
            Library::TopBit => Ok(a.checked_ilog2().unwrap_or(0).into()),
            Library::Character(function, class) => match u8::try_from(a) {
                Ok(character) => Ok(function(character).into()),
                _ if a == -1 => Ok(if class == Class::Test { 0 } else { a }),
                _ => Err(Fault::Unknown),
            },
            Library::Print => self.print(a),
            Library::Getchar(origin) => Ok(self.getchar(origin, environment)),
            Library::Fgets(origin) => self.fgets(a, b, origin, environment),
            Library::CommandLine(origin) => self.command_line(a, origin, environment),
            Library::Length
            | Library::Compare { .. }
            | Library::FindCharacter { .. }
            | Library::Memchr
            | Library::Strstr
            | Library::Span { .. }
            | Library::ParseInteger(_) => self.on_strings(function, arguments),
            _ => self.on_storage(function, [a, b, c, argument(3)]),
        };
        result.map_err(|fault| fault.at(place))
    }

    fn on_storage(&mut self, function: Library, [a, b, c, d]: [Word; 4]) -> Result<Word> {
        let (memory, checks_all) = (&mut self.memory, self.code.checks_all);
        let overlap = |(a, count): (Word, Word), (b, other): (Word, Word)| {
            checks_all && count > 0 && other > 0 && a < b + other && b < a + count
        };
        match function {
            Library::Malloc => return memory.create(Kind::Heap, a, false),
            Library::Calloc => return memory.create(Kind::Heap, a.saturating_mul(b), true),
            Library::Realloc => {
                self.check_freeable(a)?;
                let new = self.memory.create(Kind::Heap, b, false)?;
                if a != 0 {
                    self.memory.copy(new, a, b.min(self.memory.object(a).bytes.len() as Word))?;
                    self.memory.destroy(a);
                }
                // Libraries differ on what a request for no bytes gives.
                return if b == 0 { Err(Fault::Unknown) } else { Ok(new) };
            }
            Library::Free => {
                self.check_freeable(a)?;
                self.memory.destroy(a);
            }
            // Programs count on a null pointer being harmless where no bytes are wanted.
            Library::Memset | Library::Memcpy | Library::Memmove if c == 0 && !checks_all => {}
            Library::Memset => memory.fill(a, b as u8, c)?,
            Library::Memcpy if overlap((a, c), (b, c)) => return Err(Fault::OutOfBounds),
            Library::Memcpy | Library::Memmove => memory.copy(a, b, c)?,
            Library::Readable if checks_all => _ = memory.locate(a, b)?,
            Library::Writable if checks_all => _ = memory.locate_writable(a, b)?,
            Library::Apart if overlap((a, b), (c, d)) => return Err(Fault::OutOfBounds),
            Library::Terminate => memory.fill(memory.advance(a, b as i64), 0, 1)?,
            _ => {}
        }
        Ok(a)
    }

    fn check_freeable(&self, block: Word) -> Result<()> {
        match (self.memory.object(block).kind, parts(block)) {
            (Kind::Heap, (_, 0)) | (_, (0, 0)) => Ok(()),
            (Kind::Foreign | Kind::Unknown, _) | (_, (0, 4096.. | ..0)) => Err(Fault::Unknown),
            _ => Err(Fault::OutOfBounds),
        }
    }

    fn overflows(
        &mut self,
        op: Arithmetic,
        int: IntType,
        [a, b, result]: [Word; 3],
    ) -> Result<Word> {
        let (wrapped, has_wrapped) = match op {
            Arithmetic::Add => a.overflowing_add(b),
            Arithmetic::Subtract => a.overflowing_sub(b),
            _ => a.overflowing_mul(b),
        };
        if result != 0 {
            let bytes = self.memory.locate_writable(result, (int.bits / 8).into())?;
            self.memory.write(bytes, wrapped as u128, None);
        }
        Ok((has_wrapped || wrap(int, wrapped) != wrapped).into())
    }

    /// The bytes at `start`: `limit` of them, or those before the first that is `end`.
    fn bytes(&mut self, start: Word, limit: Word, end: Option<u8>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while (bytes.len() as Word) < limit {
            let place = self.memory.locate(self.memory.advance(start, bytes.len() as i64), 1)?;
            self.trace.steps += 2;
            match self.memory.read(place).ok_or(Fault::Unknown)? as u8 {
                byte if Some(byte) == end => break,
                byte => bytes.push(byte),
            }
        }
        Ok(bytes)
    }

    fn string(&mut self, start: Word) -> Result<Vec<u8>> {
        self.bytes(start, UNLIMITED, Some(0))
    }

    fn on_strings(&mut self, function: Library, arguments: &[Word]) -> Result<Word> {
        let argument = |index: usize| arguments.get(index).copied();
        let (a, b) = (arguments[0], argument(1).unwrap_or(0));
        let found = match function {
            Library::Length => {
                return Ok(self.bytes(a, argument(1).unwrap_or(UNLIMITED), Some(0))?.len() as Word);
            }
            Library::Compare { ends_at_zero, ignores_case } => {
                let (limit, end) = (argument(2).unwrap_or(UNLIMITED), ends_at_zero.then_some(0));
                let mut both = [self.bytes(a, limit, end)?, self.bytes(b, limit, end)?];
                both.iter_mut().filter(|_| ignores_case).for_each(|it| it.make_ascii_lowercase());
                return Ok(both[0].cmp(&both[1]) as Word);
            }
            Library::Span { is_complement } => {
                let (text, set) = (self.string(a)?, self.string(b)?);
                return Ok(
                    text.iter().take_while(|it| set.contains(it) != is_complement).count() as Word
                );
            }
            Library::ParseInteger(int) => {
                return self.parse_integer(int, a, b, argument(2).unwrap_or(10));
            }
            Library::FindCharacter { is_last } => {
                let (text, is_wanted) =
                    ([self.string(a)?, vec![0]].concat(), |it: &u8| *it == b as u8);
                if is_last {
                    text.iter().rposition(is_wanted)
                } else {
                    text.iter().position(is_wanted)
                }
            }
            Library::Memchr => {
                let limit = argument(2).unwrap_or(0);
                Some(self.bytes(a, limit, Some(b as u8))?.len()).filter(|at| (*at as Word) < limit)
            }
            _ => {
                let (text, part) = (self.string(a)?, self.string(b)?);
                (0..=text.len()).find(|at| text[*at..].starts_with(&part))
            }
        };
        Ok(found.map_or(0, |at| self.memory.advance(a, at as i64)))
    }

    /// `strtol` and its like, in a plain base and where the number fits.
    fn parse_integer(&mut self, int: IntType, start: Word, end: Word, base: Word) -> Result<Word> {
        let text = self.string(start)?;
        let base =
            u32::try_from(base).ok().filter(|it| (2..=10).contains(it)).ok_or(Fault::Unknown)?;
        let blanks = text.iter().take_while(|it| matches!(it, b' ' | b'\t'..=b'\r')).count();
        let first = blanks + usize::from(matches!(text.get(blanks), Some(b'+' | b'-')));
        let digits =
            Vec::from_iter(text[first..].iter().map_while(|it| char::from(*it).to_digit(base)));
        let add = |sum: Word, digit: &u32| {
            sum.saturating_mul(base.into()).saturating_add((*digit).into())
        };
        let magnitude = digits.iter().fold(0, add);
        let value = if text.get(blanks) == Some(&b'-') { -magnitude } else { magnitude };
        if end != 0 {
            let length = if digits.is_empty() { 0 } else { first + digits.len() };
            let bytes = self.memory.locate_writable(end, (self.code.word / 8).into())?;
            self.memory.write_pointer(bytes, self.memory.advance(start, length as i64));
        }
        if wrap(int, value) == value { Ok(value) } else { Err(Fault::Unknown) }
    }

    /// The run is left if the format has `%n`, which writes to memory.
    fn print(&mut self, format: Word) -> Result<Word> {
        let format = self.string(format)?;
        let mut letters = format.split(|byte| *byte == b'%').skip(1).filter_map(|conversion| {
            conversion.iter().find(|it| it.is_ascii_alphabetic() && !b"hljztL".contains(it))
        });
        if letters.any(|letter| *letter == b'n') { Err(Fault::Unknown) } else { Ok(0) }
    }

    fn getchar(&mut self, origin: u32, environment: &mut dyn Environment) -> Word {
        let byte = if self.is_at_end { -1 } else { self.draw_integer(origin, environment) };
        self.is_at_end = byte < 0;
        byte
    }

    fn fgets(
        &mut self,
        line: Word,
        size: Word,
        origin: u32,
        environment: &mut dyn Environment,
    ) -> Result<Word> {
        if size < 2 {
            return Err(Fault::Unknown);
        }
        let mut bytes = Vec::new();
        while (bytes.len() as Word) < size - 1 && bytes.last() != Some(&b'\n') {
            let Ok(byte) = u8::try_from(self.getchar(origin, environment)) else { break };
            self.memory.fill(self.memory.advance(line, bytes.len() as i64), byte, 1)?;
            bytes.push(byte);
        }
        if bytes.is_empty() {
            return Ok(0);
        }
        self.memory.fill(self.memory.advance(line, bytes.len() as i64), 0, 1)?;
        Ok(line)
    }

    fn command_line(
        &mut self,
        count: Word,
        origin: u32,
        environment: &mut dyn Environment,
    ) -> Result<Word> {
        let word = Word::from(self.code.word / 8);
        let vector = self.memory.create(Kind::Variable, (count + 1) * word, true)?;
        for index in 0..count {
            let mut text = "program".to_owned();
            if index > 0 {
                let first = origin + 2 * (index as u32 - 1);
                let [number, zeros] =
                    [first, first + 1].map(|it| self.draw_integer(it, environment));
                let sign = if number < 0 { "-" } else { "" };
                text = format!("{sign}{}{}", "0".repeat(zeros as usize), number.abs());
            }
            let string = self.memory.create(Kind::Variable, text.len() as Word + 1, true)?;
            for (at, byte) in (0..).zip(text.bytes()) {
                self.memory.fill(self.memory.advance(string, at), byte, 1)?;
            }
            let slot = self
                .memory
                .locate_writable(self.memory.advance(vector, (index * word) as i64), word)?;
            self.memory.write_pointer(slot, string);
        }
        Ok(vector)
    }
}
