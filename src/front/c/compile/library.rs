//! The C library, as far as a run can follow it exactly.
//!
//! A model runs as it is, and the run is left where it makes a choice. The functions here take the
//! place of some models that would.

use super::Compiler;
use super::calls::Call;
use super::expressions::ANY_INTEGER;
use super::places::Location;
use crate::front::c::builtin::{
    Builtin, Channel, Class, Formatted, Math, Primitive, Storage, Ties,
};
use crate::front::c::text::headers;
use crate::front::c::tree::Binary;
use crate::front::c::types::Ty;
use crate::number::{Format, Interval};
use crate::program::code::{self, Arithmetic, Contents, Library, Register, Step};
use crate::program::{CheckKind, Op, Origin, Role, Supply};

pub fn is_stream(name: &str) -> bool {
    matches!(name, "stdin" | "stdout" | "stderr")
}

/// Whether the library gives this variable a value of its own.
pub fn has_variable(name: &str) -> bool {
    !is_stream(name) && (name == "errno" || headers::declare_variable(name))
}

/// Whether this function is the library's or the compiler's.
pub fn has_function(name: &str) -> bool {
    (name.starts_with("__") && !name.starts_with("__VERIFIER_"))
        || name == "asm"
        || headers::declare_function(name)
}

/// A function of `ctype.h`.
fn on_character(name: &str) -> Option<Library> {
    let test: fn(u8) -> u8 = match name {
        "tolower" => {
            return Some(Library::Character(|c| c.to_ascii_lowercase(), code::Class::Conversion));
        }
        "toupper" => {
            return Some(Library::Character(|c| c.to_ascii_uppercase(), code::Class::Conversion));
        }
        "isalnum" => |c| c.is_ascii_alphanumeric().into(),
        "isalpha" => |c| c.is_ascii_alphabetic().into(),
        "isblank" => |c| matches!(c, b' ' | b'\t').into(),
        "iscntrl" => |c| c.is_ascii_control().into(),
        "isdigit" => |c| c.is_ascii_digit().into(),
        "isgraph" => |c| c.is_ascii_graphic().into(),
        "islower" => |c| c.is_ascii_lowercase().into(),
        "isprint" => |c| matches!(c, b' '..=b'~').into(),
        "ispunct" => |c| c.is_ascii_punctuation().into(),
        "isspace" => |c| matches!(c, b' ' | b'\t'..=b'\r').into(),
        "isupper" => |c| c.is_ascii_uppercase().into(),
        "isxdigit" => |c| c.is_ascii_hexdigit().into(),
        _ => return None,
    };
    Some(Library::Character(test, code::Class::Test))
}

/// A function of `math.h` that is no operator of terms.
fn on_doubles(math: Math, format: Format) -> Option<fn([f64; 3]) -> f64> {
    Some(match math {
        Math::Ceil => |[x, ..]| x.ceil(),
        Math::Round(Ties::Away) | Math::RoundToInteger { ties: Ties::Away, .. } => {
            |[x, ..]| x.round()
        }
        Math::Round(Ties::Even) | Math::RoundToInteger { .. } => |[x, ..]| x.round_ties_even(),
        Math::Fmod => |[x, y, _]| x % y,
        Math::Fdim => |[x, y, _]| if x <= y { 0.0 } else { x - y },
        Math::Fma if format == Format::Binary64 => |[x, y, z]| x.mul_add(y, z),
        Math::Copysign => |[x, y, _]| x.copysign(y),
        Math::Hypot => |[x, y, _]| x.hypot(y),
        Math::Exp2 => |[x, ..]| x.exp2(),
        Math::Log(std::f64::consts::LOG2_E) => |[x, ..]| x.log2(),
        Math::Log(_) => |[x, ..]| x.log10(),
        Math::Infinity => |_| f64::INFINITY,
        Math::Nan => |_| f64::NAN,
        _ => return None,
    })
}

/// `isnan` and its like, from a value and the least normal one, as the GNU C library has them.
fn classifier(class: Class) -> fn([f64; 3]) -> f64 {
    match class {
        Class::Nan => |[x, ..]| x.is_nan().into(),
        Class::Infinite => |[x, ..]| if x.is_infinite() { x.signum() } else { 0.0 },
        Class::Finite => |[x, ..]| x.is_finite().into(),
        Class::Normal => |[x, least, _]| (x.is_finite() && x.abs() >= least).into(),
        Class::Sign => |[x, ..]| x.is_sign_negative().into(),
        Class::Category => |[x, least, _]| {
            let cases = [x.is_nan(), x.is_infinite(), x == 0.0, x.abs() < least];
            cases.iter().position(|applies| *applies).unwrap_or(4) as f64
        },
    }
}

impl Compiler<'_> {
    /// The type that a letter of a signature stands for.
    fn lettered(&self, letter: char) -> Ty {
        match letter {
            'p' => Ty::pointer_to(Ty::Void),
            'i' => Ty::INT,
            'l' => Ty::signed(self.code.word),
            'L' => Ty::signed(64),
            'z' => Ty::unsigned(self.code.word),
            'U' => Ty::unsigned(64),
            _ => Ty::Void,
        }
    }

    /// Calls a function whose `signature` has a letter for its result, and one for each parameter.
    fn call_as(&mut self, function: Library, signature: &str, call: &Call) -> Option<Register> {
        let types = Vec::from_iter(signature.chars().map(|letter| self.lettered(letter)));
        self.call_typed(function, &types[1..], &types[0], call)
    }

    fn call_typed(
        &mut self,
        function: Library,
        parameters: &[Ty],
        result: &Ty,
        call: &Call,
    ) -> Option<Register> {
        let arguments = self.converted(call, parameters)?;
        let place = self.place(call.at);
        let value = self.call_library(function, &arguments, place);
        if call.is_used { self.convert(value, result, call.ty, call.at) } else { Some(value) }
    }

    /// The first arguments, as these types.
    fn converted(&mut self, call: &Call, types: &[Ty]) -> Option<Vec<Register>> {
        let pairs = call.arguments.get(..types.len())?.iter().zip(types);
        pairs.map(|((value, own), ty)| self.convert(*value, own, ty, call.at)).collect()
    }

    /// Calls a function that has no model.
    pub(super) fn call_known(&mut self, builtin: Builtin, call: &Call) -> Option<Register> {
        match (builtin, &call.arguments[..]) {
            (Builtin::Identity, [(value, own), ..]) => self.convert(*value, own, call.ty, call.at),
            (Builtin::Abs, [(value, own)]) => {
                let from = self.convert(*value, own, call.ty, call.at)?;
                let (result, zero) =
                    (self.body.compute(|to| Step::Copy { to, from }), self.body.constant(0));
                let [negative, end] = self.labels();
                self.branch(Op::Lt, ANY_INTEGER, [from, zero], [negative, end]);
                self.body.put(negative);
                let negated =
                    self.operate(Binary::Subtract, [call.ty; 2], [zero, from], call.at)?;
                self.body.assign(result, negated);
                self.body.put(end);
                Some(result)
            }
            (Builtin::Overflow { op, converts }, [a, b, (_, last)]) => {
                let op = match op {
                    Op::Add => Arithmetic::Add,
                    Op::Sub => Arithmetic::Subtract,
                    _ => Arithmetic::Multiply,
                };
                let ty = last.pointee().map_or(*last, |target| &target.ty);
                let code::Scalar::Int(int) = self.scalar(ty)? else { return None };
                let mut types =
                    Vec::from([a.1, b.1].map(|own| if converts { ty } else { own }.clone()));
                types.extend(last.pointee().map(|_| (*last).clone()));
                self.call_typed(Library::Overflows(op, int), &types, &Ty::BOOL, call)
            }
            (Builtin::Math(math, format), _) => self.math(math, format, call),
            (
                Builtin::Classify(class),
                [(value, Ty::Float(format @ (Format::Binary32 | Format::Binary64)))],
            ) => {
                let least = self.body.constant(format.least_normal().to_f64().to_bits());
                let function = Library::Math(classifier(class), Format::Binary64);
                let answer = self.call_library(function, &[*value, least], 0);
                self.convert(answer, &Ty::DOUBLE, call.ty, call.at)
            }
            (Builtin::Storage(function), _) => self.on_storage(function, call),
            (Builtin::Formatted(function), _) => self.formatted(function, call),
            (Builtin::Primitive(primitive), _) => self.primitive(primitive, call),
            _ => None,
        }
    }

    fn math(&mut self, math: Math, format: Format, call: &Call) -> Option<Register> {
        let float = Ty::Float(format);
        let count = if math == Math::Nan { 0 } else { math.arity() };
        let operands = self.converted(call, &vec![float.clone(); count])?;
        let result = match math {
            Math::Rounded(op) | Math::Exact(op) => {
                self.float(op, format, [operands[0], operands[count - 1]], call.at)
            }
            _ if !matches!(format, Format::Binary32 | Format::Binary64) => return None,
            _ => self.call_library(Library::Math(on_doubles(math, format)?, format), &operands, 0),
        };
        self.convert(result, &float, call.ty, call.at)
    }

    fn on_storage(&mut self, function: Storage, call: &Call) -> Option<Register> {
        let (function, signature, may_fail) = match function {
            Storage::Malloc => (Library::Malloc, "pz", true),
            Storage::Calloc => (Library::Calloc, "pzz", true),
            Storage::Realloc => (Library::Realloc, "ppz", true),
            Storage::Alloca => (Library::Alloca, "pz", false),
            Storage::Free => (Library::Free, "vp", false),
            Storage::Memset => (Library::Memset, "ppiz", false),
            Storage::Memcpy => (Library::Memcpy, "pppz", false),
            Storage::Memmove => (Library::Memmove, "pppz", false),
        };
        // SV-COMP's properties take every allocation to succeed.
        if !may_fail || !self.code.checks_all {
            return self.call_as(function, signature, call);
        }
        let (result, null, end) = (self.body.temporary(), self.body.constant(0), self.body.label());
        let succeeds = self.unless_mishap(call.at, "the allocation", "fails");
        self.body.assign(result, null);
        self.body.jump(end);
        self.body.put(succeeds);
        let block = self.call_as(function, signature, call)?;
        self.body.assign(result, block);
        self.body.put(end);
        Some(result)
    }

    fn primitive(&mut self, primitive: Primitive, call: &Call) -> Option<Register> {
        let (function, signature) = match (primitive, call.arguments.len()) {
            (Primitive::Length, 1) => (Library::Length, "zp"),
            (Primitive::Length, _) => (Library::Length, "zpz"),
            (Primitive::Readable, _) => (Library::Readable, "vpz"),
            (Primitive::Writable, _) => (Library::Writable, "vpz"),
            (Primitive::Apart, _) => (Library::Apart, "vpzpz"),
            (Primitive::Terminate, _) => (Library::Terminate, "vpz"),
            (Primitive::TopBit, _) => (Library::TopBit, "iU"),
            (Primitive::Defined, 1) => {
                let (zero, [fails, holds]) = (self.body.constant(0), self.labels());
                self.branch(Op::Eq, ANY_INTEGER, [call.arguments[0].0, zero], [fails, holds]);
                let place = self.place(call.at);
                self.body.put(fails);
                self.body.emit(Step::Fail(CheckKind::InvalidArgument, place));
                self.body.put(holds);
                return Some(zero);
            }
            _ => return None,
        };
        self.call_as(function, signature, call)
    }

    /// The string literal that a register points to.
    fn literal(&self, register: Register) -> Option<Vec<u8>> {
        let word = self.body.as_constant(register).filter(|word| *word as i64 == 0)?;
        let object = self.code.objects.get(((word >> 64) as usize).checked_sub(1)?)?;
        match &object.contents {
            Contents::Bytes(bytes) => Some(bytes.strip_suffix(&[0])?.to_vec()),
            _ => None,
        }
    }

    /// Whether a register has just been given the value of `stdin`, `stdout` or `stderr`, of `names`.
    fn is_standard(&self, stream: Register, names: &[&str]) -> bool {
        let last_write =
            self.body.function.steps.iter().rev().take(64).find_map(|step| match step {
                Step::LoadGlobal { to, global, .. } if *to == stream => Some(Some(*global)),
                Step::Call(call) => (call.result.0 == stream).then_some(None),
                step => (step.clone().result_mut().copied() == Some(stream)).then_some(None),
            });
        let is_named = |id| names.contains(&self.unit[id].name.as_str());
        self.globals.iter().any(|(id, global)| last_write == Some(Some(*global)) && is_named(*id))
    }

    /// Printing whose result is not used, and reading numbers from standard input.
    fn formatted(&mut self, function: Formatted, call: &Call) -> Option<Register> {
        let names: &[&str] = if function.scans { &["stdin"] } else { &["stdout", "stderr"] };
        let arguments = match (function.channel, &call.arguments[..]) {
            _ if function.is_listed => return None,
            (Channel::Standard, all) => all,
            (Channel::Stream, [stream, rest @ ..]) if self.is_standard(stream.0, names) => rest,
            _ => return None,
        };
        let format = arguments.first().filter(|first| first.1.pointee().is_some())?.0;
        if !function.scans {
            let place = self.place(call.at);
            return (!call.is_used).then(|| self.call_library(Library::Print, &[format], place));
        }
        let format = String::from_utf8(self.literal(format)?).ok()?;
        let mut conversions = format.split('%').map(str::trim);
        conversions.next().filter(|before| before.is_empty())?;
        let conversions = Vec::from_iter(conversions);
        for (conversion, (target, own)) in
            conversions.iter().zip(arguments.get(1..=conversions.len())?)
        {
            own.pointee()?;
            let ty = match *conversion {
                "d" | "i" => Ty::INT,
                "u" => Ty::unsigned(32),
                "ld" | "li" => self.lettered('l'),
                "lu" | "zu" => self.lettered('z'),
                "lld" | "lli" => self.lettered('L'),
                "llu" => self.lettered('U'),
                "f" => Ty::Float(Format::Binary32),
                "lf" => Ty::DOUBLE,
                _ => return None,
            };
            let origin = self.origin(Role::Unknown, &ty, call.at, format!("`{}` reads", call.name));
            let value = self.choose(&ty, Origin { supply: Supply::Word, ..origin })?;
            let place = self.place(call.at);
            self.store(Location::Memory(*target, 0, place), &ty, value)?;
        }
        Some(self.body.constant(conversions.len() as u32))
    }

    fn standard_input(&mut self, call: &Call) -> u32 {
        let origin =
            self.origin(Role::Unknown, &Ty::INT, call.at, format!("`{}` reads", call.name));
        self.add_origin(Origin { supply: Supply::Byte, ..origin.within(Interval::new(-1, 255)) })
    }

    /// The call of a function whose model would make a choice, if `name` is one that is known here.
    pub(super) fn call_exact(&mut self, name: &str, call: &Call) -> Option<Option<Register>> {
        let compare = |ends_at_zero, ignores_case| Library::Compare { ends_at_zero, ignores_case };
        let parse = |letter| self.lettered(letter).as_integer().map(Library::ParseInteger);
        let stream = call.arguments.last().map(|last| last.0);
        let is = |names: &[&str]| stream.is_some_and(|stream| self.is_standard(stream, names));
        let (function, signature) = match name {
            "strcmp" => (compare(true, false), "ipp"),
            "strncmp" => (compare(true, false), "ippz"),
            "strcasecmp" => (compare(true, true), "ipp"),
            "strncasecmp" => (compare(true, true), "ippz"),
            "memcmp" => (compare(false, false), "ippz"),
            "strchr" | "strrchr" => (Library::FindCharacter { is_last: name == "strrchr" }, "ppi"),
            "memchr" => (Library::Memchr, "ppiz"),
            "strstr" => (Library::Strstr, "ppp"),
            "strspn" | "strcspn" => (Library::Span { is_complement: name == "strcspn" }, "zpp"),
            "atoi" => (parse('i')?, "ip"),
            "atol" => (parse('l')?, "lp"),
            "atoll" => (parse('L')?, "Lp"),
            "strtol" => (parse('l')?, "lppi"),
            "strtoll" => (parse('L')?, "Lppi"),
            "strtoul" => (parse('z')?, "zppi"),
            "strtoull" => (parse('U')?, "Uppi"),
            "getchar" => (Library::Getchar(self.standard_input(call)), "i"),
            "getc" | "fgetc" if is(&["stdin"]) => {
                (Library::Getchar(self.standard_input(call)), "i")
            }
            "fgets" if is(&["stdin"]) => (Library::Fgets(self.standard_input(call)), "ppi"),
            "puts" if !call.is_used => (Library::Length, "zp"),
            "fputs" if !call.is_used && is(&["stdout", "stderr"]) => (Library::Length, "zp"),
            "putchar" | "perror" | "srand" | "srandom" if !call.is_used => {
                return Some(Some(self.body.constant(0)));
            }
            "putc" | "fputc" | "fflush" if !call.is_used && is(&["stdout", "stderr"]) => {
                return Some(Some(self.body.constant(0)));
            }
            "rand" | "random" if call.ty.is_integer() => {
                let origin = self.result_of(call, Role::Unknown).within(Interval::new(0, i32::MAX));
                return Some(self.choose(call.ty, origin));
            }
            "time" if stream.is_some_and(|copy| self.body.as_constant(copy) == Some(0)) => {
                let origin = self.result_of(call, Role::Unknown).within(Interval::new(0, i32::MAX));
                return Some(self.choose(call.ty, origin));
            }
            _ => (on_character(name)?, "ii"),
        };
        Some(self.call_as(function, signature, call))
    }
}
