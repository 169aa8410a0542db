//! A C program as steps of a register machine.
//!
//! The graph of a C program has more runs than the program: it summarises arrays, the heap,
//! recursion and the library. This form has the program's runs and no others. Where it cannot
//! follow one exactly, it has [`Step::Leave`].
//!
//! A register holds an integer as itself, a `float` or a `double` as the bits of a `double`, a wider
//! or narrower float as its own bits, and a pointer as [`pointer`] makes it. A structure is held as a
//! pointer to a copy.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{CheckKind, Op, Origin, Span};
use crate::number::{Format, IntType};

/// What a register holds.
pub(crate) type Word = i128;

/// A register of the current call, by its index.
pub(crate) type Register = u32;

/// An index into [`Code::places`].
pub(crate) type Place = u32;

/// What a register holds until it is given a value. No value has this upper half.
pub(crate) const UNSET: Word = 0x7fff_5a5a_5a5a_5a5a << 64;

/// A pointer into an object. With the object 0, the offset is a plain address.
pub(crate) fn pointer(object: u32, offset: i64) -> Word {
    Word::from(object) << 64 | Word::from(offset as u64)
}

#[derive(Debug, Default)]
pub(crate) struct Code {
    pub functions: Vec<Function>,
    /// The static objects, from the object 1 on.
    pub objects: Vec<StaticObject>,
    /// The static scalars whose addresses are not taken.
    pub globals: Vec<First>,
    /// The functions that initialise static objects, in the order to run them.
    pub initialisers: Vec<u32>,
    /// The function where a run starts.
    pub start: u32,
    pub origins: Vec<Origin>,
    /// Each step that tests or may fail has a place. Where it may fail in the user's files, that has
    /// a span.
    pub places: Vec<Option<Span>>,
    /// The functions that the program needs from elsewhere, each with the C type of its result.
    pub externals: BTreeMap<Arc<str>, &'static str>,
    /// The operations that a compiler does away with, so that no compiled run overflows in them.
    pub folded: BTreeSet<Span>,
    /// Whether the program has more runs than the choices of the machine give.
    pub has_many_runs: bool,
    /// The places within operands that may run in another order too.
    pub unordered: BTreeSet<Place>,
    /// The width of a pointer.
    pub word: u8,
    /// Whether every run-time error is a failure.
    pub checks_all: bool,
    pub checks_overflow: bool,
    pub checks_floats: bool,
}

/// What a global holds before the initialisers run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum First {
    Zero,
    /// A value from this origin.
    Chosen(u32),
    /// A run that reads it is left.
    Unknown,
}

#[derive(Debug)]
pub(crate) struct StaticObject {
    pub size: u64,
    pub contents: Contents,
    pub is_constant: bool,
}

#[derive(Debug)]
pub(crate) enum Contents {
    /// These bytes, and then zeros.
    Bytes(Vec<u8>),
    /// Another file defines it.
    Foreign,
    Function(u32),
    /// A run that uses more than its address is left.
    Unknown,
}

#[derive(Debug, Default)]
pub(crate) struct Function {
    /// Its name, unless it is none of the user's.
    pub name: Option<Arc<str>>,
    /// They arrive in the first registers.
    pub parameters: Vec<Shape>,
    pub result: Shape,
    pub steps: Vec<Step>,
    /// What the registers hold at the start: constants, and else [`UNSET`].
    pub registers: Vec<Word>,
    /// What reading each register does while it is unset.
    pub defaults: Vec<Unset>,
    /// The registers that point to objects which end with the call.
    pub objects: Vec<Register>,
    pub doubts: Doubts,
}

/// What a run on the machine does not show, once it has called a function.
#[derive(Debug, Default)]
pub(crate) struct Doubts {
    /// Whether the call has more runs than the choices of the machine give.
    pub has_many_runs: bool,
    /// Where the machine may pass a check that the call should fail.
    pub unjudged: BTreeSet<Span>,
}

/// What reading an unset register does.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unset {
    Leave,
    /// It gets a value from this origin.
    Choose(Scalar, u32),
    /// It gets an object of this size, whose declaration has been jumped over.
    Create(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    /// `_Bool`, with its size in bits.
    Bool(u8),
    /// At most 64 bits wide.
    Int(IntType),
    Float(Format),
    Pointer,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    #[default]
    Void,
    Scalar(Scalar),
    /// So many bytes.
    Record(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

/// The result and the operands of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands {
    pub to: Register,
    pub a: Register,
    pub b: Register,
}

/// A scalar in memory, so many bits after where a pointer leads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub pointer: Register,
    pub bits: u32,
    pub scalar: Scalar,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Copy {
        to: Register,
        from: Register,
    },
    Unset(Register),
    LoadGlobal {
        to: Register,
        global: u32,
        scalar: Scalar,
    },
    StoreGlobal {
        global: u32,
        from: Register,
    },
    /// A result that does not fit `wraps`, or else is an overflow.
    Integer {
        op: Arithmetic,
        int: IntType,
        wraps: bool,
        on: Operands,
        place: Place,
    },
    Float {
        op: Op,
        format: Format,
        on: Operands,
        place: Place,
    },
    Convert {
        to: Register,
        from: Register,
        types: [Scalar; 2],
        place: Place,
    },
    /// Goes to the first target if `a op b`, for `Lt`, `Le` or `Eq`, and else to the second.
    Branch {
        op: Op,
        scalar: Scalar,
        a: Register,
        b: Register,
        place: Place,
        targets: [u32; 2],
    },
    Jump(u32),
    /// The pointer `a`, moved by `b` times `scale` bytes.
    Advance {
        on: Operands,
        scale: i64,
    },
    /// How many times `scale` bytes the pointer `a` is beyond `b`.
    Distance {
        on: Operands,
        scale: i64,
    },
    /// Fails unless `0 ≤ index < length`.
    Index {
        index: Register,
        length: Register,
        place: Place,
    },
    /// Bytes that have not been written get a value from the origin.
    Load {
        to: Register,
        from: Access,
        origin: u32,
    },
    Store {
        to: Access,
        from: Register,
    },
    /// Starts the life of an automatic object of `size` bytes, or starts it again.
    Create {
        object: Register,
        size: Register,
        is_zeroed: bool,
    },
    Destroy(Register),
    Choose {
        to: Register,
        scalar: Scalar,
        origin: u32,
    },
    Call(Box<Invocation>),
    Return(Option<Register>),
    Fail(CheckKind, Place),
    /// The program ends normally.
    Exit(Place),
    /// The run does not count, as after `abort` or a false assumption.
    Block(Place),
    Leave,
}

#[derive(Clone, Debug)]
pub(crate) struct Invocation {
    pub callee: Callee,
    pub arguments: Vec<(Register, Shape)>,
    /// For a structure, the register points to where it goes.
    pub result: (Register, Shape),
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Callee {
    Function(u32),
    Pointer(Register),
    /// Its arguments have the types that it takes.
    Library(Library),
}

/// The functions that the machine has built in. Those with a number take a value from that origin.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Library {
    Malloc,
    Calloc,
    Realloc,
    Alloca,
    Free,
    Memset,
    Memcpy,
    Memmove,
    /// A function of up to three doubles, whose result is then rounded to the format.
    Math(fn([f64; 3]) -> f64, Format),
    /// `__builtin_add_overflow` and its like, on two integers and a pointer that may be null.
    Overflows(Arithmetic, IntType),

    // What `models/prelude.c` declares.
    Length,
    Readable,
    Writable,
    Apart,
    Terminate,
    TopBit,

    /// `strncmp`, or `memcmp` if zeros do not end the comparison.
    Compare {
        ends_at_zero: bool,
        ignores_case: bool,
    },
    /// `strchr` or `strrchr`.
    FindCharacter {
        is_last: bool,
    },
    Memchr,
    Strstr,
    /// `strspn` or `strcspn`.
    Span {
        is_complement: bool,
    },
    /// `strtoll` and its like, with the type of their result.
    ParseInteger(IntType),
    /// A function of `ctype.h`, in the C locale.
    Character(fn(u8) -> u8, Class),
    /// Printing with a format. Its result is not known.
    Print,
    Getchar(u32),
    Fgets(u32),
    /// `argv`, from `argc`. Each argument spells a number from the first origin, and has as many
    /// leading zeros as the next says.
    CommandLine(u32),
}

/// What a function of `ctype.h` gives for `EOF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Test,
    Conversion,
}

impl Step {
    /// The register that the step's only effect is to write.
    pub(crate) fn result_mut(&mut self) -> Option<&mut Register> {
        match self {
            Self::Copy { to, .. }
            | Self::LoadGlobal { to, .. }
            | Self::Convert { to, .. }
            | Self::Load { to, .. }
            | Self::Choose { to, .. } => Some(to),
            Self::Integer { on, .. } | Self::Float { on, .. } | Self::Advance { on, .. } => {
                Some(&mut on.to)
            }
            _ => None,
        }
    }
}
