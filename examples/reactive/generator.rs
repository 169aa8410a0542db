//! Seeded control programs in the shape of the avionics code in Miné's paper: one endless loop that
//! calls small functions, which wire blocks to each other through globals.
//!
//! Each signal carries a range that holds by construction, with slack for rounding, and the value
//! it has in the first cycle for one known list of inputs. An assertion states that range; in a
//! failing program it leaves that value out.

use std::fmt::Write;

use fastrand::Rng;

/// How many of the latest signals a block may read.
const REACH: usize = 16;

/// A generated program.
pub struct Generated {
    pub text: String,
    pub assertions: usize,
    /// Inputs for the first cycle, in the order they are read, on which a failing program fails
    /// every assertion.
    #[allow(dead_code, reason = "only the tests run the programs")]
    pub inputs: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Int,
    Float,
    Double,
}

/// A global variable.
#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub kind: Kind,
    pub lo: f64,
    pub hi: f64,
    /// Its value in the first cycle.
    pub first: f64,
}

impl Signal {
    pub fn magnitude(&self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }
}

impl std::fmt::Display for Signal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Double => "double",
        }
    }

    pub fn literal(self, value: f64) -> String {
        match self {
            Self::Int => format!("{value}"),
            Self::Float => format!("{value:?}f"),
            Self::Double => format!("{value:?}"),
        }
    }
}

pub struct Generator {
    pub rng: Rng,
    failing: bool,
    globals: String,
    functions: String,
    lines: usize,
    names: usize,
    signals: Vec<Signal>,
    assertions: usize,
    inputs: Vec<f64>,
}

/// A program of about `lines` lines. If `failing`, every assertion can fail; if not, none can.
pub fn generate(lines: usize, seed: u64, failing: bool) -> Generated {
    let (globals, functions, signals, inputs) = Default::default();
    let rng = Rng::with_seed(seed);
    let mut generator = Generator {
        rng,
        failing,
        globals,
        functions,
        lines: 12,
        names: 0,
        signals,
        assertions: 0,
        inputs,
    };
    let mut calls = String::new();
    for node in 0.. {
        if generator.lines >= lines {
            break;
        }
        let _ = writeln!(generator.functions, "static void node{node}(void) {{");
        for _ in 0..generator.rng.usize(2..6) {
            generator.block();
        }
        generator.functions += "}\n";
        let _ = writeln!(calls, "    node{node}();");
        generator.lines += 3;
    }
    let Generator { globals, functions, assertions, inputs, .. } = generator;
    let text =
        format!("{PRELUDE}{globals}{functions}int main(void) {{\n  for (;;) {{\n{calls}  }}\n}}\n");
    Generated { text, assertions, inputs }
}

const PRELUDE: &str = "\
#include <assert.h>
extern double __VERIFIER_nondet_double(void);
extern float __VERIFIER_nondet_float(void);
extern int __VERIFIER_nondet_int(void);
extern _Bool __VERIFIER_nondet_bool(void);
extern void abort(void);
static void assume_abort_if_not(int c) { if (!c) abort(); }
";

impl Generator {
    pub fn line(&mut self, text: String) {
        let _ = writeln!(self.functions, "  {text}");
        self.lines += 1;
    }

    /// Declares a global, given its declaration with `{}` for its name.
    pub fn declare(&mut self, declaration: &str) -> String {
        let name = format!("v{}", self.names);
        let _ = writeln!(self.globals, "static {};", declaration.replacen("{}", &name, 1));
        (self.names, self.lines) = (self.names + 1, self.lines + 1);
        name
    }

    pub fn variable(&mut self, kind: Kind) -> String {
        self.declare(&format!("{} {{}}", kind.name()))
    }

    /// A new global that is assigned `value`.
    pub fn named(&mut self, kind: Kind, value: String) -> String {
        let name = self.variable(kind);
        self.line(format!("{name} = {value};"));
        name
    }

    /// `value` in brackets, or by a name of its own.
    pub fn part(&mut self, kind: Kind, value: String) -> String {
        if self.rng.bool() { format!("({value})") } else { self.named(kind, value) }
    }

    /// A fresh input, whose ends are values of `kind`.
    pub fn input(&mut self, kind: Kind, lo: f64, hi: f64) -> Signal {
        let name = self.named(kind, format!("__VERIFIER_nondet_{}()", kind.name()));
        self.line(format!(
            "assume_abort_if_not({name} >= {} && {name} <= {});",
            kind.literal(lo),
            kind.literal(hi)
        ));
        let first = if self.rng.u8(..4) == 0 { lo } else { hi };
        self.inputs.push(first);
        Signal { name, kind, lo, hi, first }
    }

    /// The output of a recent block, or a fresh input.
    pub fn source(&mut self, kind: Kind) -> Signal {
        let recent = self.signals.iter().rev().take(REACH);
        let usable: Vec<&Signal> =
            recent.filter(|signal| signal.kind == kind && signal.magnitude() < 1e5).collect();
        if !usable.is_empty() && self.rng.u8(..3) > 0 {
            return usable[self.rng.usize(..usable.len())].clone();
        }
        let hi = f64::from(self.rng.u32(10..if kind == Kind::Int { 20_000 } else { 1000 }));
        let lo = [0.0, -hi, -(hi / 2.0).floor()][self.rng.usize(..3)];
        self.input(kind, lo, hi)
    }

    /// Asserts the range of a block's output, and lets later blocks read it.
    pub fn output(&mut self, block: &str, signal: Signal) {
        let signal = self.claim(block, signal);
        self.signals.push(signal);
    }

    /// Asserts the range of a signal. The range holds over the reals; a float's is widened by a
    /// hundredth for rounding.
    pub fn claim(&mut self, block: &str, mut signal: Signal) -> Signal {
        let slack = if signal.kind == Kind::Int { 0.0 } else { signal.magnitude() / 100.0 };
        let grain = if signal.kind == Kind::Int { 1.0 } else { 64.0 };
        let (down, up) =
            (|x: f64| (x * grain).floor() / grain, |x: f64| (x * grain).ceil() / grain);
        (signal.lo, signal.hi) = (down(signal.lo - slack), up(signal.hi + slack));
        let hi = if self.failing { down(signal.first - slack - 1.0 / grain) } else { signal.hi };
        let (name, kind) = (&signal.name, signal.kind);
        let claim =
            format!("{name} >= {} && {name} <= {}", kind.literal(signal.lo), kind.literal(hi));
        self.line(format!("if (__VERIFIER_nondet_bool()) assert({claim}); // {block}"));
        self.assertions += 1;
        signal
    }
}
