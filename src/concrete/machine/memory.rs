//! C's objects as bytes, each of which may be unset or part of a pointer.

use std::ops::Range;

use crate::program::code::{Code, Contents, Word, pointer};

/// The most bytes in one object, and in all the living ones. A run that needs more is left.
const MAX_OBJECT: u64 = 32 << 20;
const MAX_TOTAL: u64 = 256 << 20;

/// The most objects that one run makes.
const MAX_OBJECTS: usize = 1 << 20;

/// How many bytes are filled or copied in one step.
const BYTES_PER_STEP: usize = 16;

/// The first address of each layout, and what those of its objects are multiples of.
const LAYOUTS: [(u64, u64); 4] =
    [(0x0804_0000, 128), (0x2b49_7000, 4096), (0x4e8e_cf70, 16), (0xb1d4_3710, 16)];

/// Why memory cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// The program is at fault.
    OutOfBounds,
    /// What happens is not known.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Variable,
    Constant,
    Heap,
    /// Code outside the program owns it. Its true size is not known.
    Foreign,
    Function(u32),
    Unknown,
    Dead,
}

#[derive(Clone, Debug)]
pub(super) struct Object {
    pub kind: Kind,
    address: u64,
    pub bytes: Vec<u8>,
    /// Which bytes have no value yet. It is empty if all have one.
    unset: Vec<bool>,
    /// For each word that holds a pointer, its object; else 0. It is empty if none does.
    targets: Vec<u32>,
    /// Whether it is still as the run found it.
    is_pristine: bool,
}

pub(super) struct Memory {
    /// By their addresses. The first stands for no object.
    objects: Vec<Object>,
    /// The static objects at the start of a run, and those of them that have changed since.
    initial: Vec<Object>,
    changed: Vec<u32>,
    /// The first free address, now and at the start of a run.
    free: [u64; 2],
    alignment: u64,
    living_bytes: u64,
    /// The bytes in a pointer.
    word: usize,
    /// The work on many bytes, in steps.
    pub steps: u64,
    /// Whether an address has been seen as a number.
    pub is_revealed: bool,
}

/// The object and the offset of a pointer.
#[inline]
pub(super) fn parts(pointer: Word) -> (u32, i64) {
    ((pointer >> 64) as u32, pointer as i64)
}

impl Memory {
    /// The static objects before their initialisers have run, in one of the layouts.
    pub fn new(code: &Code, layout: u32) -> Self {
        let (first, alignment) = LAYOUTS[layout as usize % LAYOUTS.len()];
        let mut memory = Self {
            objects: vec![Object::new(Kind::Dead, 0, Vec::new())],
            initial: Vec::new(),
            changed: Vec::new(),
            free: [first; 2],
            alignment,
            living_bytes: 0,
            word: usize::from(code.word / 8),
            steps: 0,
            is_revealed: false,
        };
        for object in &code.objects {
            let fits = object.size <= MAX_OBJECT && memory.living_bytes + object.size <= MAX_TOTAL;
            let (kind, size) = match object.contents {
                Contents::Bytes(_) if fits => (Kind::Variable, object.size),
                Contents::Foreign if fits => (Kind::Foreign, object.size),
                Contents::Function(index) => (Kind::Function(index), 0),
                _ => (Kind::Unknown, 0),
            };
            let new = memory.add(kind, size, kind != Kind::Foreign);
            if let Contents::Bytes(bytes) = &object.contents {
                new.bytes.iter_mut().zip(bytes).for_each(|(own, byte)| *own = *byte);
            }
        }
        memory
    }

    /// Makes the objects as they are now the start of every run.
    pub fn freeze(&mut self, code: &Code) {
        for (object, declared) in self.objects[1..].iter_mut().zip(&code.objects) {
            if declared.is_constant && object.kind == Kind::Variable {
                object.kind = Kind::Constant;
            }
        }
        self.objects.iter_mut().for_each(|object| object.is_pristine = true);
        (self.initial, self.free[1]) = (self.objects.clone(), self.free[0]);
    }

    /// Goes back to the start of a run.
    pub fn reset(&mut self) {
        self.objects.truncate(self.initial.len());
        (self.steps, self.living_bytes, self.is_revealed, self.free[0]) =
            (0, 0, false, self.free[1]);
        for id in self.changed.drain(..).map(|id| id as usize) {
            self.objects[id] = self.initial[id].clone();
            self.steps += 10 + (self.objects[id].bytes.len() / BYTES_PER_STEP) as u64;
        }
    }

    fn add(&mut self, kind: Kind, size: u64, is_zeroed: bool) -> &mut Object {
        let mut object = Object::new(kind, self.free[0], vec![0; size as usize]);
        if !is_zeroed {
            object.unset = vec![true; size as usize];
        }
        self.free[0] += (size + 16).next_multiple_of(self.alignment);
        self.living_bytes += size;
        self.steps += 20 + size / BYTES_PER_STEP as u64;
        self.objects.push(object);
        self.objects.last_mut().expect("it has just been added")
    }

    /// A pointer to a new object.
    pub fn create(&mut self, kind: Kind, size: Word, is_zeroed: bool) -> Result<Word, Fault> {
        let size =
            u64::try_from(size).ok().filter(|size| *size <= MAX_OBJECT).ok_or(Fault::Unknown)?;
        if self.living_bytes + size > MAX_TOTAL
            || self.objects.len() > MAX_OBJECTS
            || self.free[0] + size > 0xFFFF_0000
        {
            return Err(Fault::Unknown);
        }
        self.add(kind, size, is_zeroed);
        Ok(pointer(self.objects.len() as u32 - 1, 0))
    }

    /// Gives an object the contents of a new one, if it is alive and has this size.
    pub fn renew(&mut self, start: Word, size: Word, is_zeroed: bool) -> bool {
        let object = &mut self.objects[parts(start).0 as usize];
        if object.kind == Kind::Dead || object.bytes.len() as Word != size {
            return false;
        }
        object.bytes.fill(0);
        object.targets.clear();
        object.unset.clear();
        object.unset.resize(if is_zeroed { 0 } else { size as usize }, true);
        self.steps += 2 + size as u64 / BYTES_PER_STEP as u64;
        true
    }

    /// Ends an object that the run has made.
    pub fn destroy(&mut self, start: Word) {
        let object = &mut self.objects[parts(start).0 as usize];
        self.living_bytes -= object.bytes.len() as u64;
        *object = Object::new(Kind::Dead, object.address, Vec::new());
    }

    pub fn object(&self, pointer: Word) -> &Object {
        &self.objects[parts(pointer).0 as usize]
    }

    pub fn is_dead(&self, id: u32) -> bool {
        id != 0 && self.objects[id as usize].kind == Kind::Dead
    }

    /// Whether two pointers compare in the same way wherever a compiler puts their objects.
    pub fn compare_alike_everywhere(&self, a: Word, b: Word) -> bool {
        let [(first, offset), (second, other_offset)] = [a, b].map(parts);
        let is_within = |id: u32, offset: i64, slack: i64| {
            let object = &self.objects[id as usize];
            let size = (object.bytes.len() as i64).max(1);
            if id == 0 {
                offset == 0
            } else {
                !self.is_dead(id) && (0..size + slack).contains(&offset)
            }
        };
        if first == second {
            return !self.is_dead(first);
        }
        // One object may start where another ends, and constants may share their bytes.
        let slack = i64::from(a == 0 || b == 0);
        let are_constants = [a, b].iter().all(|it| self.object(*it).kind == Kind::Constant);
        is_within(first, offset, slack) && is_within(second, other_offset, slack) && !are_constants
    }

    fn mask(&self) -> u64 {
        u64::MAX >> (64 - 8 * self.word)
    }

    #[inline]
    pub fn address(&self, pointer: Word) -> u64 {
        let (object, offset) = parts(pointer);
        self.objects[object as usize].address.wrapping_add(offset as u64) & self.mask()
    }

    /// The pointer into the object at `address`, if there is one.
    pub fn pointer_at(&mut self, address: u64) -> Word {
        let address = address & self.mask();
        if address == 0 {
            return 0;
        }
        let id = self.objects.partition_point(|object| object.address <= address) - 1;
        let offset = address - self.objects[id].address;
        self.steps += 4;
        if id == 0 || offset > self.objects[id].bytes.len() as u64 {
            return pointer(0, address as i64);
        }
        self.is_revealed = true;
        pointer(id as u32, offset as i64)
    }

    /// `pointer`, moved by `bytes`.
    #[inline]
    pub fn advance(&self, from: Word, bytes: i64) -> Word {
        match parts(from) {
            (0, address) => pointer(0, address.wrapping_add(bytes) & self.mask() as i64),
            (object, offset) => pointer(object, offset.saturating_add(bytes)),
        }
    }

    /// The object and the indices of the `count` bytes at `start`.
    #[inline]
    pub fn locate(&self, start: Word, count: Word) -> Result<(usize, Range<usize>), Fault> {
        let (id, offset) = parts(start);
        let object = &self.objects[id as usize];
        let end = Word::from(offset) + count;
        if offset >= 0 && end <= object.bytes.len() as Word && object.kind != Kind::Dead {
            return Ok((id as usize, offset as usize..end as usize));
        }
        // Beyond the page of the null pointer, a plain address may be a device's.
        let is_plain = id == 0 && offset as u64 >= 4096;
        let is_unknown = matches!(object.kind, Kind::Foreign | Kind::Unknown | Kind::Function(_));
        Err(if is_plain || is_unknown { Fault::Unknown } else { Fault::OutOfBounds })
    }

    /// As [`Self::locate`], for bytes that are about to change.
    #[inline]
    pub fn locate_writable(
        &mut self,
        start: Word,
        count: Word,
    ) -> Result<(usize, Range<usize>), Fault> {
        let (id, bytes) = self.locate(start, count)?;
        if self.objects[id].kind == Kind::Constant {
            return Err(Fault::OutOfBounds);
        }
        self.note_change(id);
        Ok((id, bytes))
    }

    #[inline]
    fn note_change(&mut self, id: usize) {
        if std::mem::take(&mut self.objects[id].is_pristine) {
            self.changed.push(id as u32);
        }
    }

    /// At most 16 bytes, the lowest first, unless one of them is unset.
    #[inline]
    pub fn read(&mut self, (id, bytes): (usize, Range<usize>)) -> Option<u128> {
        let object = &self.objects[id];
        if object.unset.get(bytes.clone()).is_some_and(|unset| unset.contains(&true)) {
            return None;
        }
        self.is_revealed |= object.has_pointer_in(bytes.clone(), self.word);
        Some(object.number(bytes))
    }

    /// The pointer in these bytes, unless one of them is unset.
    #[inline]
    pub fn read_pointer(&mut self, (id, bytes): (usize, Range<usize>)) -> Option<Word> {
        let object = &self.objects[id];
        match object.targets.get(bytes.start / self.word) {
            Some(&target) if target != 0 && bytes.start % self.word == 0 => {
                let distance = object.number(bytes) as u64;
                let distance = distance.wrapping_sub(self.objects[target as usize].address);
                let unused = 64 - 8 * self.word;
                Some(pointer(target, (distance << unused) as i64 >> unused))
            }
            _ => self.read((id, bytes)).map(|address| self.pointer_at(address as u64)),
        }
    }

    /// Writes the bits of `value` that are in `mask`. The other bits of an unset byte become zeros.
    #[inline]
    pub fn write(&mut self, (id, bytes): (usize, Range<usize>), value: u128, mask: Option<u128>) {
        let object = &mut self.objects[id];
        self.is_revealed |= object.cuts_pointer(&bytes, self.word);
        let value = mask.map_or(value, |mask| object.number(bytes.clone()) & !mask | value & mask);
        match &mut object.bytes[bytes.clone()] {
            [only] => *only = value as u8,
            own if own.len() == 4 => own.copy_from_slice(&(value as u32).to_le_bytes()),
            own if own.len() == 8 => own.copy_from_slice(&(value as u64).to_le_bytes()),
            own => own.copy_from_slice(&value.to_le_bytes()[..bytes.len()]),
        }
        object.overwritten(bytes, self.word);
    }

    #[inline]
    pub fn write_pointer(&mut self, (id, bytes): (usize, Range<usize>), value: Word) {
        self.write((id, bytes.clone()), self.address(value).into(), None);
        match (parts(value).0, bytes.start % self.word) {
            (0, _) => {}
            (target, 0) => self.set_target(id, bytes.start / self.word, target),
            _ => self.is_revealed = true,
        }
    }

    fn set_target(&mut self, id: usize, word: usize, target: u32) {
        let object = &mut self.objects[id];
        if object.targets.is_empty() {
            object.targets.resize(object.bytes.len().div_ceil(self.word), 0);
            self.steps += (object.bytes.len() / BYTES_PER_STEP) as u64;
        }
        object.targets[word] = target;
    }

    /// Gives those of the bytes that are unset the values that they have in `value`.
    pub fn settle(&mut self, (id, bytes): (usize, Range<usize>), value: u128) {
        self.note_change(id);
        let object = &mut self.objects[id];
        for (index, byte) in bytes.zip(value.to_le_bytes()) {
            if std::mem::take(&mut object.unset[index]) {
                object.bytes[index] = byte;
            }
        }
    }

    /// As [`Self::settle`], for a pointer.
    pub fn settle_pointer(&mut self, (id, bytes): (usize, Range<usize>), value: Word) {
        if self.objects[id].unset[bytes.clone()].contains(&false) {
            return self.settle((id, bytes), self.address(value).into());
        }
        self.note_change(id);
        self.write_pointer((id, bytes), value);
    }

    pub fn fill(&mut self, start: Word, byte: u8, count: Word) -> Result<(), Fault> {
        let (id, bytes) = self.locate_writable(start, count)?;
        self.steps += (bytes.len() / BYTES_PER_STEP) as u64;
        self.is_revealed |= self.objects[id].cuts_pointer(&bytes, self.word);
        self.objects[id].bytes[bytes.clone()].fill(byte);
        self.objects[id].overwritten(bytes, self.word);
        Ok(())
    }

    /// `memmove`. What is unset stays so, and a pointer keeps its object.
    pub fn copy(&mut self, to: Word, from: Word, count: Word) -> Result<(), Fault> {
        let ((source, read), (id, written)) =
            (self.locate(from, count)?, self.locate_writable(to, count)?);
        let (word, source) = (self.word, &self.objects[source]);
        let is_shifted = read.start % word != written.start % word;
        self.is_revealed |= source.cuts_pointer(&read, word)
            || self.objects[id].cuts_pointer(&written, word)
            || (is_shifted && source.has_pointer_in(read.clone(), word));
        let bytes = source.bytes[read.clone()].to_vec();
        let unset =
            source.unset.get(read.clone()).filter(|it| it.contains(&true)).map(<[bool]>::to_vec);
        let words = source.targets.get(read.start.div_ceil(word)..read.end / word);
        let targets = words.filter(|_| !is_shifted).map(<[u32]>::to_vec);
        let object = &mut self.objects[id];
        self.steps += 10 + (bytes.len() / BYTES_PER_STEP * 2) as u64;
        object.bytes[written.clone()].copy_from_slice(&bytes);
        object.overwritten(written.clone(), word);
        if let Some(unset) = unset {
            object.unset.resize(object.bytes.len(), false);
            object.unset[written.clone()].copy_from_slice(&unset);
        }
        for (index, target) in (written.start.div_ceil(word)..).zip(targets.unwrap_or_default()) {
            if target != 0 {
                self.set_target(id, index, target);
            }
        }
        Ok(())
    }
}

impl Object {
    fn new(kind: Kind, address: u64, bytes: Vec<u8>) -> Self {
        Self { kind, address, bytes, unset: Vec::new(), targets: Vec::new(), is_pristine: false }
    }

    #[inline]
    fn number(&self, bytes: Range<usize>) -> u128 {
        match self.bytes[bytes] {
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]).into(),
            ref any => any.iter().rfold(0, |high, byte| high << 8 | u128::from(*byte)),
        }
    }

    /// Whether some of these bytes are part of a pointer.
    #[inline]
    fn has_pointer_in(&self, bytes: Range<usize>, word: usize) -> bool {
        !self.targets.is_empty()
            && self.targets[bytes.start / word..bytes.end.div_ceil(word)].iter().any(|it| *it != 0)
    }

    /// Whether these bytes start or end in the middle of a pointer.
    #[inline]
    fn cuts_pointer(&self, bytes: &Range<usize>, word: usize) -> bool {
        [bytes.start, bytes.end].into_iter().any(|end| self.has_pointer_in(end..end, word))
    }

    /// Notes that these bytes have values now, and are part of no pointer.
    #[inline]
    fn overwritten(&mut self, bytes: Range<usize>, word: usize) {
        if let Some(unset) = self.unset.get_mut(bytes.clone()) {
            unset.fill(false);
        }
        if !self.targets.is_empty() && !bytes.is_empty() {
            self.targets[bytes.start / word..bytes.end.div_ceil(word)].fill(0);
        }
    }
}
