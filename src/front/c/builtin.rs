//! The functions that are known by name.

use super::types::{Ty, Types};
use crate::number::Format;
use crate::program::Op;

/// What a function without a body does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    /// Gives any value of its type, and any to what its arguments point to.
    Input,
    /// Gives any integer between two bounds.
    Between(i64, i64),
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
    /// Gives any value, and changes nothing that the program can see.
    Output,
    /// Gives any value, and may change the variables that its arguments point to, from this one on.
    Scan(usize),
    /// Works on strings or buffers, which it may overrun, and changes the first if it `writes`.
    Buffer {
        writes: bool,
    },
    Memset,
    Memcpy,
    /// Is refused under this name.
    Refused(&'static str),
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
    Tanh,
    Infinity,
    Nan,
    /// `modf` and `frexp`: any value, and any value through the second argument.
    Split,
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
const NEED_PREFIX: [&str; 11] = [
    "trap",
    "unreachable",
    "expect",
    "popcount",
    "clz",
    "ctz",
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
    pub fn named(name: &str) -> Option<Self> {
        if NEED_PREFIX.iter().any(|stem| name.starts_with(stem)) {
            return None;
        }
        if name.strip_prefix("__builtin_").is_some_and(|rest| UNEVALUATED.contains(&rest)) {
            return Some(Self::Refused("a builtin that does not evaluate its operands"));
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
            "expect" => Self::Identity,
            "abs" | "labs" | "llabs" => Self::Abs,
            "rand" | "random" => Self::Between(0, i32::MAX.into()),
            "getchar" | "getc" | "fgetc" => Self::Between(-1, 255),
            "popcount" | "clz" | "ctz" | "ffs" => Self::Between(0, 32),
            "popcountl" | "clzl" | "ctzl" | "popcountll" | "clzll" | "ctzll" => {
                Self::Between(0, 64)
            }
            "printf" | "fprintf" | "puts" | "fputs" | "putchar" | "putc" | "fputc" | "fflush"
            | "perror" | "fopen" | "fclose" | "srand" | "srandom" | "getenv" | "atoi" | "atol"
            | "atoll" | "atof" => Self::Output,
            "bswap16" | "bswap32" | "bswap64" => Self::Output,
            "time" => Self::Scan(0),
            "scanf" | "strtol" | "strtoll" | "strtoul" | "strtoull" | "strtof" | "strtod" => {
                Self::Scan(1)
            }
            "fscanf" | "sscanf" => Self::Scan(2),
            "strlen" | "strcmp" | "strncmp" | "memcmp" | "strchr" | "strrchr" | "strstr"
            | "fwrite" => Self::Buffer { writes: false },
            "strcpy" | "strncpy" | "strcat" | "strncat" | "sprintf" | "snprintf" | "gets"
            | "fgets" | "fread" => Self::Buffer { writes: true },
            "memset" => Self::Memset,
            "memcpy" | "memmove" => Self::Memcpy,
            "malloc" | "calloc" | "realloc" | "free" | "alloca" | "aligned_alloc" | "strdup"
            | "posix_memalign" => Self::Refused("the heap"),
            "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "longjmp" | "_longjmp"
            | "siglongjmp" => Self::Refused("a non-local jump"),
            "fesetround" | "fesetenv" | "feupdateenv" => Self::Refused("a change of rounding mode"),
            "va_start" | "va_end" | "va_copy" => Self::Refused("a variable argument list"),
            "fork" | "vfork" => Self::Refused("concurrency"),
            _ if starts(&["pthread_", "thrd_", "__atomic_", "__sync_"]) => {
                Self::Refused("concurrency")
            }
            _ => return floating(name),
        })
    }

    /// The type of the result where the function is called without a declaration.
    pub fn result(self, name: &str, types: &Types) -> Ty {
        let long = Ty::signed(types.word());
        match self {
            Self::Input => input_type(name.rsplit("nondet_").next().unwrap_or(name), types),
            Self::Math(Math::RoundToInteger { wide: true, .. }, _) => Ty::signed(64),
            Self::Math(Math::RoundToInteger { .. }, _) | Self::Identity => long,
            Self::Math(_, format) => Ty::Float(format),
            Self::Abs if name.ends_with("llabs") => Ty::signed(64),
            Self::Abs if name.ends_with("labs") => long,
            Self::Memset | Self::Memcpy => Ty::pointer_to(Ty::Void),
            _ => match name.strip_prefix("__builtin_").unwrap_or(name) {
                "random" => long,
                "bswap16" => Ty::unsigned(16),
                "bswap32" => Ty::unsigned(32),
                "bswap64" => Ty::unsigned(64),
                "strlen" | "fwrite" => Ty::unsigned(types.word()),
                "strchr" | "strrchr" | "strstr" | "strcpy" | "strncpy" | "strcat" | "strncat" => {
                    Ty::pointer_to(Ty::CHAR)
                }
                _ => Ty::INT,
            },
        }
    }
}

fn input_type(suffix: &str, types: &Types) -> Ty {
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
            "tanh" => Self::Tanh,
            "inf" | "huge_val" => Self::Infinity,
            "nan" => Self::Nan,
            "modf" | "frexp" => Self::Split,
            "sinh" | "cosh" | "asinh" | "acosh" | "atanh" | "cbrt" | "expm1" | "log1p" | "logb"
            | "erf" | "erfc" | "tgamma" | "lgamma" => Self::Other(1),
            "remainder" | "nextafter" | "powi" => Self::Other(2),
            _ => return None,
        })
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Rounded(op) | Self::Exact(op) => op.arity(),
            Self::Infinity => 0,
            Self::Fmod | Self::Fdim | Self::Copysign | Self::Ldexp | Self::Hypot | Self::Split => 2,
            Self::Fma => 3,
            Self::Other(arity) => arity,
            _ => 1,
        }
    }
}
