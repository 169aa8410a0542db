//! The functions that are known by name.

use super::tree::{Definition, Object};
use super::types::{Ty, Types};
use crate::front::Property;
use crate::number::Format;
use crate::program::{CheckKind, Op};

/// What a function without a body does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    /// Gives any value of its type, and any to what its arguments point to.
    Input,
    Assume,
    Assert,
    /// A failed assertion.
    Fail,
    Abort,
    Exit,
    /// Gives its first argument.
    Identity,
    /// The absolute value of an integer.
    Abs,
    Math(Math, Format),
    Classify(Class),
    /// `div` and its like.
    Divide,
    /// `__builtin_add_overflow` and its like. If it `converts`, the operands get the result's type.
    Overflow {
        op: Op,
        converts: bool,
    },
    /// Gives the address of `errno`.
    Errno,
    Storage(Storage),
    Formatted(Formatted),
    Primitive(Primitive),
    /// Has a model in C, and may be called without a declaration.
    Modelled,
    /// Is refused under this name.
    Refused(&'static str),
}

/// The functions that allocate, fill and copy memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    Malloc,
    Calloc,
    Realloc,
    Alloca,
    Free,
    Memset,
    Memcpy,
    Memmove,
}

/// A function of the families of `printf` and `scanf`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Formatted {
    pub scans: bool,
    pub channel: Channel,
    /// Whether its arguments come in a `va_list`.
    pub is_listed: bool,
}

/// What is printed to, or scanned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channel {
    Standard,
    Stream,
    String,
    /// A string, and its size.
    Bounded,
}

/// What the models in C are made of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Primitive {
    Between,
    Length,
    Readable,
    Writable,
    Apart,
    Spoil,
    Terminate,
    GiveText,
    Swap,
    Send,
    Open,
    Use,
    Close,
    ChangeState,
    Defined,
    TopBit,
}

/// The functions of `math.h`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Math {
    /// An operator whose result is rounded.
    Rounded(Op),
    /// An operator whose result is a value of the format already.
    Exact(Op),
    Ceil,
    Round(Ties),
    /// `lround` and its like, which give a `long`, or a `long long` if `wide`.
    RoundToInteger {
        ties: Ties,
        wide: bool,
    },
    Fmod,
    Fdim,
    Fma,
    Copysign,
    Ldexp,
    Hypot,
    Exp2,
    /// A logarithm, by the factor that turns the natural one into it.
    Log(f64),
    Infinity,
    Nan,
    /// `modf` and its like: any value, and any through each of the pointers after the `inputs`.
    Split {
        inputs: usize,
        outputs: usize,
        gives_int: bool,
    },
    /// Any value, for so many arguments.
    Other(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ties {
    Away,
    Even,
}

/// The tests on a floating-point value of any type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Nan,
    Infinite,
    Finite,
    Normal,
    Sign,
    /// `fpclassify`.
    Category,
}

/// How the names start that only the compiler has. Without `__builtin_`, they are the program's
/// own.
const NEED_PREFIX: [&str; 9] = [
    "trap",
    "unreachable",
    "expect",
    "assume_aligned",
    "inf",
    "huge_val",
    "isinf_sign",
    "bswap",
    "powi",
];

/// Builtins that look like calls, but leave the side effects of some operand out.
const UNEVALUATED: [&str; 5] =
    ["constant_p", "choose_expr", "object_size", "dynamic_object_size", "classify_type"];

impl Builtin {
    /// What a function does, if its name says so and no body or model overrides that.
    pub fn of(function: &Object, property: Property) -> Option<Self> {
        let has_body = matches!(function.definition, Definition::Function(_));
        // Where the call is no failure, its body says whether the run goes on.
        let is_failure = matches!(function.name.as_str(), "reach_error" | "__VERIFIER_error")
            && property.covers(CheckKind::Assertion);
        Self::named(&function.name)
            .filter(|builtin| (!has_body || is_failure) && *builtin != Self::Modelled)
    }

    pub fn named(name: &str) -> Option<Self> {
        if NEED_PREFIX.iter().any(|stem| name.starts_with(stem)) {
            return None;
        }
        if name.strip_prefix("__builtin_").is_some_and(|rest| UNEVALUATED.contains(&rest)) {
            return Some(Self::Refused("a builtin that does not evaluate its operands"));
        }
        if let Some(primitive) = name.strip_prefix("__taut_").and_then(Primitive::named) {
            return Some(Self::Primitive(primitive));
        }
        if let Some(builtin) = name.strip_prefix("__builtin_").and_then(on_integers) {
            return Some(builtin);
        }
        let name = name.strip_prefix("__builtin_").unwrap_or(name);
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        Some(match name {
            _ if name.starts_with("__VERIFIER_nondet_") => Self::Input,
            "unknown" => Self::Input,
            "__VERIFIER_assume" | "assume" | "assume_abort_if_not" => Self::Assume,
            "__VERIFIER_assert" | "assert" => Self::Assert,
            "reach_error"
            | "__VERIFIER_error"
            | "__assert_fail"
            | "__assert_perror_fail"
            | "__assert"
            | "__assert_rtn"
            | "unreachable" => Self::Fail,
            "abort" | "trap" => Self::Abort,
            "exit" | "_Exit" | "_exit" | "quick_exit" => Self::Exit,
            "expect" | "expect_with_probability" | "assume_aligned" => Self::Identity,
            "abs" | "labs" | "llabs" | "imaxabs" => Self::Abs,
            "div" | "ldiv" | "lldiv" | "imaxdiv" => Self::Divide,
            "__errno_location" => Self::Errno,
            "malloc" => Self::Storage(Storage::Malloc),
            "calloc" => Self::Storage(Storage::Calloc),
            "realloc" => Self::Storage(Storage::Realloc),
            "alloca" => Self::Storage(Storage::Alloca),
            "free" => Self::Storage(Storage::Free),
            "memset" => Self::Storage(Storage::Memset),
            "memcpy" => Self::Storage(Storage::Memcpy),
            "memmove" => Self::Storage(Storage::Memmove),
            "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "longjmp" | "_longjmp"
            | "siglongjmp" => Self::Refused("a non-local jump"),
            "fesetround" | "fesetenv" | "feupdateenv" => Self::Refused("a change of rounding mode"),
            "va_start" | "va_end" | "va_copy" => Self::Refused("a variable argument list"),
            "fork" | "vfork" => Self::Refused("concurrency"),
            _ if starts(&["pthread_", "thrd_", "__atomic_", "__sync_"]) => {
                Self::Refused("concurrency")
            }
            _ if modelled_result(name, 64).is_some() => Self::Modelled,
            _ => return Formatted::named(name).map(Self::Formatted).or_else(|| floating(name)),
        })
    }

    /// The type of the result where the function is called without a declaration.
    pub fn result(self, name: &str, types: &Types) -> Ty {
        let long = Ty::signed(types.word());
        match self {
            Self::Input => input_type(name.rsplit("nondet_").next().unwrap_or(name), types),
            Self::Math(Math::RoundToInteger { wide: true, .. }, _) => Ty::signed(64),
            Self::Identity if name.ends_with("aligned") => Ty::pointer_to(Ty::Void),
            Self::Math(Math::RoundToInteger { .. }, _) | Self::Identity => long,
            Self::Math(_, format) => Ty::Float(format),
            Self::Abs if name.ends_with("llabs") || name.ends_with("maxabs") => Ty::signed(64),
            Self::Abs if name.ends_with("labs") => long,
            Self::Divide => Ty::Opaque(&"`div` without a declaration"),
            Self::Overflow { .. } => Ty::BOOL,
            Self::Errno => Ty::pointer_to(Ty::INT),
            Self::Storage(function) if function != Storage::Free => Ty::pointer_to(Ty::Void),
            _ => modelled_result(name.strip_prefix("__builtin_").unwrap_or(name), types.word())
                .unwrap_or(Ty::INT),
        }
    }
}

/// The result of a function that has a model, unless it is an `int`. A `long` has `word` bits.
fn modelled_result(name: &str, word: u8) -> Option<Ty> {
    Some(match name {
        "bswap16" => Ty::unsigned(16),
        "bswap32" => Ty::unsigned(32),
        "bswap64" | "strtoull" => Ty::unsigned(64),
        "atoll" | "strtoll" => Ty::signed(64),
        "atol" | "strtol" | "random" | "time" | "ftell" => Ty::signed(word),
        "strlen" | "strnlen" | "strspn" | "strcspn" | "strtoul" | "fread" | "fwrite" => {
            Ty::unsigned(word)
        }
        "atof" | "strtod" => Ty::DOUBLE,
        "strtof" => Ty::Float(Format::Binary32),
        "strchr" | "strrchr" | "strstr" | "strpbrk" | "strcpy" | "stpcpy" | "strncpy"
        | "strcat" | "strncat" | "strdup" | "strndup" | "strtok" | "strerror" | "getenv"
        | "fgets" | "gets" => Ty::pointer_to(Ty::CHAR),
        "memchr" | "mempcpy" | "aligned_alloc" | "bsearch" | "fopen" => Ty::pointer_to(Ty::Void),
        _ => return None,
    })
}

/// The builtins that count bits; `add_overflow`, `umull_overflow`, `sub_overflow_p` and their like.
fn on_integers(name: &str) -> Option<Builtin> {
    if ["clz", "ctz", "popcount", "parity", "clrsb", "ffs"].contains(&name.trim_end_matches('l')) {
        return Some(Builtin::Modelled);
    }
    let stem = name.strip_suffix("_overflow").or_else(|| name.strip_suffix("_overflow_p"))?;
    [("add", Op::Add), ("sub", Op::Sub), ("mul", Op::Mul)].into_iter().find_map(|(word, op)| {
        let (sign, size) = stem.split_once(word)?;
        let is_known = matches!((sign, size), ("", "") | ("s" | "u", "" | "l" | "ll"));
        is_known.then_some(Builtin::Overflow { op, converts: !sign.is_empty() })
    })
}

impl Formatted {
    fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("__isoc99_").unwrap_or(name);
        let (is_listed, name) = name.strip_prefix('v').map_or((false, name), |rest| (true, rest));
        let channel = match name {
            "printf" | "scanf" => Channel::Standard,
            "fprintf" | "fscanf" => Channel::Stream,
            "sprintf" | "sscanf" => Channel::String,
            "snprintf" => Channel::Bounded,
            _ => return None,
        };
        Some(Self { scans: name.ends_with("scanf"), channel, is_listed })
    }
}

impl Primitive {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "between" => Self::Between,
            "length" | "length_within" => Self::Length,
            "readable" => Self::Readable,
            "writable" => Self::Writable,
            "apart" => Self::Apart,
            "spoil" => Self::Spoil,
            "terminate" => Self::Terminate,
            "give_text" => Self::GiveText,
            "swap" => Self::Swap,
            "send" => Self::Send,
            "open" => Self::Open,
            "use" => Self::Use,
            "close" => Self::Close,
            "change_state" => Self::ChangeState,
            "defined" => Self::Defined,
            "top_bit" => Self::TopBit,
            _ => return None,
        })
    }
}

/// The type that the name of an input says, from its part after `nondet_`.
pub fn input_type(suffix: &str, types: &Types) -> Ty {
    match suffix {
        "bool" | "_Bool" => Ty::BOOL,
        "char" => Ty::CHAR,
        "uchar" => Ty::unsigned(8),
        "short" => Ty::signed(16),
        "ushort" => Ty::unsigned(16),
        "int" | "unknown" => Ty::INT,
        "uint" | "unsigned" | "u32" => Ty::unsigned(32),
        "long" => Ty::signed(types.word()),
        "ulong" | "size_t" => Ty::unsigned(types.word()),
        "longlong" => Ty::signed(64),
        "ulonglong" => Ty::unsigned(64),
        "float" => Ty::Float(Format::Binary32),
        "double" => Ty::DOUBLE,
        "pointer" => Ty::pointer_to(Ty::Void),
        _ => Ty::Opaque(&"an undeclared input of this type"),
    }
}

/// A function of `math.h`, with or without the suffix `f` or `l`.
fn floating(name: &str) -> Option<Builtin> {
    let variants = [("", Format::Binary64), ("f", Format::Binary32), ("l", Format::Binary80)];
    variants.into_iter().find_map(|(suffix, format)| {
        let stem = name.strip_suffix(suffix)?;
        let function = Math::named(stem).map(|math| Builtin::Math(math, format));
        function.or_else(|| Class::named(stem.trim_start_matches("__")).map(Builtin::Classify))
    })
}

impl Class {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "isnan" => Self::Nan,
            "isinf" | "isinf_sign" => Self::Infinite,
            "isfinite" | "finite" => Self::Finite,
            "isnormal" => Self::Normal,
            "signbit" => Self::Sign,
            "fpclassify" => Self::Category,
            _ => return None,
        })
    }
}

impl Math {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "sqrt" => Self::Rounded(Op::Sqrt),
            "pow" => Self::Rounded(Op::Pow),
            "exp" => Self::Rounded(Op::Exp),
            "log" => Self::Rounded(Op::Log),
            "sin" => Self::Rounded(Op::Sin),
            "cos" => Self::Rounded(Op::Cos),
            "tan" => Self::Rounded(Op::Tan),
            "asin" => Self::Rounded(Op::Asin),
            "acos" => Self::Rounded(Op::Acos),
            "atan" => Self::Rounded(Op::Atan),
            "atan2" => Self::Rounded(Op::Atan2),
            "fabs" => Self::Exact(Op::Abs),
            "fmin" => Self::Exact(Op::Min),
            "fmax" => Self::Exact(Op::Max),
            "floor" => Self::Exact(Op::Floor),
            "trunc" => Self::Exact(Op::Trunc),
            "ceil" => Self::Ceil,
            "round" => Self::Round(Ties::Away),
            "rint" | "nearbyint" => Self::Round(Ties::Even),
            "lround" | "llround" => {
                Self::RoundToInteger { ties: Ties::Away, wide: name == "llround" }
            }
            "lrint" | "llrint" => Self::RoundToInteger { ties: Ties::Even, wide: name == "llrint" },
            "fmod" => Self::Fmod,
            "fdim" => Self::Fdim,
            "fma" => Self::Fma,
            "copysign" => Self::Copysign,
            "ldexp" | "scalbn" => Self::Ldexp,
            "hypot" => Self::Hypot,
            "exp2" => Self::Exp2,
            "log2" => Self::Log(std::f64::consts::LOG2_E),
            "log10" => Self::Log(std::f64::consts::LOG10_E),
            "cbrt" => Self::Rounded(Op::Cbrt),
            "sinh" => Self::Rounded(Op::Sinh),
            "cosh" => Self::Rounded(Op::Cosh),
            "tanh" => Self::Rounded(Op::Tanh),
            "asinh" => Self::Rounded(Op::Asinh),
            "acosh" => Self::Rounded(Op::Acosh),
            "atanh" => Self::Rounded(Op::Atanh),
            "inf" | "huge_val" => Self::Infinity,
            "nan" => Self::Nan,
            "modf" | "frexp" => Self::Split { inputs: 1, outputs: 1, gives_int: name == "frexp" },
            "remquo" => Self::Split { inputs: 2, outputs: 1, gives_int: true },
            "sincos" => Self::Split { inputs: 1, outputs: 2, gives_int: false },
            "expm1" | "log1p" | "logb" | "erf" | "erfc" | "tgamma" | "lgamma" => Self::Other(1),
            "remainder" | "nextafter" | "powi" => Self::Other(2),
            _ => return None,
        })
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Rounded(op) | Self::Exact(op) => op.arity(),
            Self::Infinity => 0,
            Self::Fmod | Self::Fdim | Self::Copysign | Self::Ldexp | Self::Hypot => 2,
            Self::Split { inputs, outputs, .. } => inputs + outputs,
            Self::Fma => 3,
            Self::Other(arity) => arity,
            _ => 1,
        }
    }
}
