//! Scalars in memory, and those that come from outside the run.

use super::arithmetic::{double, float_word, is_native, roughly, wrap};
use super::memory::{Kind, parts};
use super::{Halt, LEFT, Machine};
use crate::concrete::{Environment, Value};
use crate::number::Format;
use crate::program::code::{Access, Register, Scalar, Word, pointer};

/// What a value from an origin is charged.
const DRAW_STEPS: u64 = 30;

/// The size of an object that code outside the program hands over.
const FOREIGN_BYTES: Word = 512;

/// The most bytes in an object on the stack. A compiled program's stack may not hold more.
const MAX_AUTOMATIC: Word = 2 << 20;

/// Where an uninitialised pointer leads if it is not null.
const STRAY_ADDRESS: i64 = 0x10;

/// The bits of a scalar in memory, from those in a register.
#[inline]
fn to_memory(scalar: Scalar, word: Word) -> u128 {
    match scalar {
        Scalar::Float(Format::Binary32) => (double(word) as f32).to_bits().into(),
        _ => word as u128,
    }
}

impl Machine<'_> {
    pub(super) fn draw(&mut self, origin: u32, environment: &mut dyn Environment) -> Value {
        self.trace.draws += 1;
        self.trace.steps += DRAW_STEPS;
        environment.choose(origin as usize, &self.code.origins[origin as usize])
    }

    pub(super) fn draw_integer(&mut self, origin: u32, environment: &mut dyn Environment) -> Word {
        self.draw(origin, environment).number().and_then(|number| number.to_i128()).unwrap_or(0)
    }

    /// A value from an origin. A pointer is null or else, if it `is_foreign`, leads to a new object.
    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        scalar: Scalar,
        origin: u32,
        is_foreign: bool,
        environment: &mut dyn Environment,
    ) -> Result<Word, Halt> {
        if let Scalar::Float(format) = scalar {
            return Ok(float_word(format, &self.draw(origin, environment)));
        }
        match self.draw_integer(origin, environment) {
            integer if scalar != Scalar::Pointer || integer == 0 => Ok(integer),
            _ if is_foreign => {
                self.memory.create(Kind::Foreign, FOREIGN_BYTES, false).map_err(|_| LEFT)
            }
            _ => Ok(pointer(0, STRAY_ADDRESS)),
        }
    }

    pub(super) fn on_stack(&mut self, size: Word, is_zeroed: bool) -> Result<Word, Halt> {
        if size > MAX_AUTOMATIC {
            return Err(LEFT);
        }
        self.memory.create(Kind::Variable, size, is_zeroed).map_err(|_| LEFT)
    }

    /// The first byte of an access, the number of its bytes, and the width of its scalar.
    #[inline(always)]
    fn extent(
        &mut self,
        access: Access,
        environment: &mut dyn Environment,
    ) -> Result<(Word, Word, u32), Halt> {
        let width = match access.scalar {
            Scalar::Bool(bits) => bits.into(),
            Scalar::Int(int) => int.bits.into(),
            Scalar::Float(format) => format.width(),
            Scalar::Pointer => self.code.word.into(),
        };
        let start = self.get(access.pointer, environment)?;
        let start = self.memory.advance(start, (access.bits / 8).into());
        let count = Word::from((access.bits % 8 + width).div_ceil(8));
        self.trace.steps += 3;
        if self.code.checks_all {
            let (offset, size) =
                (Word::from(parts(start).1), self.memory.object(start).bytes.len());
            let room = (size as Word - offset - count).min(offset) + 1;
            self.trace.test(access.place, room > 0, roughly(room));
        }
        Ok((start, count, width))
    }

    #[inline]
    pub(super) fn load(
        &mut self,
        access: Access,
        origin: u32,
        environment: &mut dyn Environment,
    ) -> Result<Word, Halt> {
        let (start, count, width) = self.extent(access, environment)?;
        let bytes = self.memory.locate(start, count).map_err(|fault| fault.at(access.place))?;
        let shift = access.bits % 8;
        loop {
            let found = match access.scalar {
                Scalar::Pointer => self.memory.read_pointer(bytes.clone()),
                scalar => self.memory.read(bytes.clone()).map(|bits| match scalar {
                    Scalar::Int(int) => wrap(int, (bits >> shift) as Word),
                    Scalar::Bool(_) => {
                        let own = bits >> shift & ((1 << width) - 1);
                        self.has_varied |= own > 1;
                        (own != 0).into()
                    }
                    Scalar::Float(Format::Binary32) => {
                        f64::from(f32::from_bits(bits as u32)).to_bits().into()
                    }
                    _ => bits as Word,
                }),
            };
            if let Some(word) = found {
                if let Scalar::Float(format) = access.scalar {
                    self.has_varied |= !is_native(format) || double(word).is_nan();
                }
                return Ok(word);
            }
            let is_foreign = self.memory.object(start).kind == Kind::Foreign;
            let word = self.choose(access.scalar, origin, is_foreign, environment)?;
            match access.scalar {
                Scalar::Pointer => self.memory.settle_pointer(bytes.clone(), word),
                scalar => self.memory.settle(bytes.clone(), to_memory(scalar, word) << shift),
            }
        }
    }

    #[inline]
    pub(super) fn store(
        &mut self,
        access: Access,
        from: Register,
        environment: &mut dyn Environment,
    ) -> Result<(), Halt> {
        let word = self.get(from, environment)?;
        let (start, count, width) = self.extent(access, environment)?;
        let bytes =
            self.memory.locate_writable(start, count).map_err(|fault| fault.at(access.place))?;
        let shift = access.bits % 8;
        match access.scalar {
            Scalar::Pointer => self.memory.write_pointer(bytes, word),
            scalar => {
                let mask = (shift != 0 || width % 8 != 0).then(|| ((1 << width) - 1) << shift);
                // The other bits of an unset byte, and the padding of a wide float, may be anything.
                self.has_varied |= (mask.is_some() && self.memory.read(bytes.clone()).is_none())
                    || matches!(scalar, Scalar::Float(format) if !is_native(format));
                self.memory.write(bytes, to_memory(scalar, word) << shift, mask);
            }
        }
        Ok(())
    }
}
