//! Random `.taut` programs, shaped to tempt an analysis into relations that do not quite hold.

use fastrand::Rng;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const LABELS: usize = 3;

const PALETTES: [&[&str]; 8] = [
    &["real"],
    &["real"],
    &["int"],
    &["int"],
    &["float"],
    &["double"],
    &["int", "real"],
    &["int", "real", "float", "double"],
];

/// In a shape, `X`, `Y` and `Z` stand for subexpressions, `K` for a literal and `N` for a small
/// positive integer; a letter that repeats stands for the same text.
const POLYNOMIALS: [&str; 19] = [
    "X + Y",
    "X - Y",
    "X + K",
    "X * Y",
    "X * X",
    "-X",
    "K * X + Y",
    "K * X - X",
    "X * Y - X * Z + Z",
    "X + Z * (Y - X)",
    "X * Z + Y * (1 - Z)",
    "X * X - K * X",
    "X * X * X - X",
    "(X + Y) * (X - Y)",
    "X * X + Y * Y - 2 * X * Y",
    "(X + K) - K",
    "X - X * Y",
    "X * (Y - Z)",
    "X + Y - X",
];

const QUOTIENTS: [&str; 12] = [
    "X / N",
    "X / -N",
    "X % N",
    "X / N * N - X",
    "X / N * N + X % N",
    "(N * X + Y) / N",
    "(N * X + K) % N",
    "X / Y",
    "X % Y",
    "X / X",
    "X / (X + Y)",
    "X * Y / Y",
];

const FUNCTIONS: [&str; 12] = [
    "abs(X)",
    "abs(X) - X",
    "min(X, Y)",
    "max(X, Y)",
    "max(X, Y) - min(Y, X)",
    "min(max(X, -N), N)",
    "sqrt(X * X)",
    "floor(X) - X",
    "trunc(X / N)",
    "pow(X, 2) - Y",
    "(X < Y) * Z",
    "X + (Y == Z)",
];

/// Over the reals these are irrational, which ends a run early.
const FLOAT_FUNCTIONS: [&str; 6] =
    ["sqrt(X)", "sqrt(X) * sqrt(X)", "exp(X)", "log(X)", "sin(X) * cos(Y)", "atan(X) - X"];

const FRACTIONS: [&str; 6] = ["0.5", "0.1", "0.25", "1.5", "-0.75", "0.9"];
const EXTREMES: [&str; 8] =
    ["1e16", "16777216", "0x1p-149", "1e-40", "3e38", "1e308", "5e-324", "-0.0"];

/// The program of a seed. It has one simple statement, or one side of a block, a line.
pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let palette = rng.choice(PALETTES).unwrap();
    let names = &NAMES[..rng.usize(3..=NAMES.len())];
    let mut generator = Generator { palette, names, rng, ..Generator::default() };
    generator.whole();
    generator.text
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    palette: &'static [&'static str],
    names: &'static [&'static str],
    text: String,
    /// Expressions and conditions that were used before, to be used again.
    expressions: Vec<String>,
    conditions: Vec<String>,
    /// The assignments so far, which may or may not still hold as equations.
    equations: Vec<(&'static str, String)>,
    /// Which labels are placed, in a program that has `goto`.
    labels: Option<[bool; LABELS]>,
    counters: usize,
}

impl Generator {
    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// One of the last few of `earlier`.
    fn recent<T: Clone>(rng: &mut Rng, earlier: &[T]) -> Option<T> {
        rng.choice(&earlier[earlier.len().saturating_sub(4)..]).cloned()
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text += "\n";
    }

    fn has_floats(&self) -> bool {
        self.palette.iter().any(|ty| ["float", "double"].contains(ty))
    }

    fn whole(&mut self) {
        for name in self.names {
            let ty = self.one_of(self.palette);
            self.line(format!("{ty} {name};"));
        }
        for name in self.names {
            if self.chance(92) {
                let interval = self.interval();
                self.line(format!("{name} = {interval};"));
            }
        }
        self.labels = self.chance(20).then_some([false; LABELS]);
        (0..self.rng.usize(3..10)).for_each(|_| self.statement(2, false));
        self.probe();
        for (label, placed) in self.labels.into_iter().flatten().enumerate() {
            if !placed {
                self.line(format!("l{label}: ;"));
            }
        }
    }

    fn literal(&mut self) -> String {
        match self.rng.u8(..20) {
            0 if self.has_floats() => self.one_of(&EXTREMES).into(),
            1..5 if self.palette != ["int"] => self.one_of(&FRACTIONS).into(),
            5 => self.rng.i32(-100..=100).to_string(),
            _ => self.rng.i32(-3..=5).to_string(),
        }
    }

    fn interval(&mut self) -> String {
        let mut ends = [self.literal(), self.literal()];
        ends.sort_by_key(|end| end.parse::<taut::number::Number>().unwrap());
        let [lo, hi] = ends;
        match self.rng.u8(..20) {
            0..3 => "[0, 1]".into(),
            3..5 => format!("[1, {}]", self.rng.u8(2..20)),
            5 => format!("[{lo}, inf]"),
            6 => format!("[-inf, {hi}]"),
            _ => format!("[{lo}, {hi}]"),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if let Some(earlier) = Self::recent(&mut self.rng, &self.expressions)
            && self.chance(if depth == 0 { 5 } else { 25 })
        {
            return earlier;
        }
        let shapes: &[&str] = match self.rng.u8(..20) {
            0 if depth == 0 => return self.interval(),
            1 => return self.literal(),
            _ if depth == 0 => return self.one_of(self.names).into(),
            2 | 3 => return self.one_of(self.names).into(),
            4..8 => &QUOTIENTS,
            8..11 => &FUNCTIONS,
            11 if self.has_floats() => &FLOAT_FUNCTIONS,
            _ => &POLYNOMIALS,
        };
        let shape = self.one_of(shapes);
        let expression = format!("({})", self.filled(shape, depth - 1));
        if expression.len() < 60 {
            self.expressions.push(expression.clone());
        }
        expression
    }

    /// `shape` with its letters replaced; at most one of them by an expression of `depth`.
    fn filled(&mut self, shape: &str, depth: usize) -> String {
        let deep = self.one_of(&["X", "Y", "Z"]);
        let mut text =
            shape.replace('K', &self.literal()).replace('N', &self.rng.u8(2..6).to_string());
        for letter in ["X", "Y", "Z"].into_iter().filter(|letter| shape.contains(letter)) {
            text = text.replace(letter, &self.expression(if letter == deep { depth } else { 0 }));
        }
        text
    }

    fn condition(&mut self, depth: usize) -> String {
        let earlier = Self::recent(&mut self.rng, &self.conditions);
        let sign = self.one_of(&["<", "<=", ">", ">=", "<", "<=", ">", ">=", "==", "!="]);
        let condition = match (self.rng.u8(..20), earlier) {
            (0..3, Some(earlier)) => return earlier,
            (3, Some(earlier)) => return format!("!({earlier})"),
            (4..7, _) if depth > 0 => {
                let connective = self.one_of(&["&&", "||"]);
                format!(
                    "({} {connective} {})",
                    self.condition(depth - 1),
                    self.condition(depth - 1)
                )
            }
            (7..12, _) => format!("{} {sign} {}", self.expression(1), self.literal()),
            (12..14, _) => format!("{} {sign} {}", self.expression(1), self.expression(1)),
            (14..16, _) => format!("{} {sign} {}", self.one_of(self.names), self.literal()),
            _ => self.filled(&format!("X {sign} Y"), 0),
        };
        self.conditions.push(condition.clone());
        condition
    }

    fn guard(&mut self) -> String {
        if self.chance(25) { "*".into() } else { self.condition(1) }
    }

    fn block(&mut self, depth: usize, in_loop: bool) {
        (0..self.rng.usize(1..4)).for_each(|_| self.statement(depth, in_loop));
    }

    fn statement(&mut self, depth: usize, in_loop: bool) {
        self.maybe_jump();
        match self.rng.u8(..40) {
            0..6 if depth > 0 => self.conditional(depth - 1, in_loop),
            6..10 if depth > 0 => self.repetition(depth - 1),
            10..14 => self.probe(),
            14..18 => self.assertion(),
            18..20 => {
                let condition = self.condition(1);
                self.line(format!("assume({condition});"));
            }
            20..22 => {
                let (name, interval) = (self.one_of(self.names), self.interval());
                self.line(format!("{name} = {interval};"));
            }
            22..26 => {
                let name = self.one_of(self.names);
                let shape = self.one_of(&["+ K", "- 1", "+ 1", "* K + X", "+ X", "/ N", "% N"]);
                let step = self.filled(shape, 0);
                self.line(format!("{name} = {name} {step};"));
            }
            26 if in_loop => {
                let (guard, jump) = (self.guard(), self.one_of(&["break", "continue"]));
                self.line(format!("if ({guard}) {jump};"));
            }
            _ => {
                let depth = self.one_of(&[1, 1, 2]);
                let (name, value) = (self.one_of(self.names), self.expression(depth));
                self.line(format!("{name} = {value};"));
                self.equations.push((name, value));
            }
        }
    }

    /// Labels and jumps go anywhere, also into loops, which makes graphs irreducible.
    fn maybe_jump(&mut self) {
        let (label, action) = (self.rng.usize(..LABELS), self.rng.u8(..10));
        match (&mut self.labels, action) {
            (Some(placed), 0..3) if !placed[label] => {
                placed[label] = true;
                self.line(format!("l{label}: ;"));
            }
            (Some(_), 3..5) => {
                let guard = self.guard();
                self.line(format!("if ({guard}) goto l{label};"));
            }
            _ => {}
        }
    }

    fn conditional(&mut self, depth: usize, in_loop: bool) {
        let guard = self.guard();
        self.line(format!("if ({guard}) {{"));
        self.block(depth, in_loop);
        if self.chance(60) {
            self.line("} else {");
            self.block(depth, in_loop);
        }
        self.line("}");
    }

    fn repetition(&mut self, depth: usize) {
        if self.chance(40) {
            self.counters += 1;
            let (counter, limit, name) =
                (format!("i{}", self.counters), self.rng.u8(1..14), self.one_of(self.names));
            self.line(format!("int {counter} = 0;\nwhile ({counter} < {limit}) {{"));
            self.line(format!("{counter} = {counter} + 1;"));
            self.expressions.extend([counter.clone(), format!("({name} - {counter})")]);
        } else {
            let guard = if self.chance(50) {
                "*".into()
            } else {
                format!("{} && (* || *)", self.condition(1))
            };
            let guard = if self.chance(15) { self.condition(0) } else { guard };
            self.line(format!("while ({guard}) {{"));
        }
        self.block(depth, true);
        self.line("}");
    }

    /// Stores the difference of the two sides of an earlier assignment, where a stale fact shows.
    fn probe(&mut self) {
        let target = self.one_of(self.names);
        if let Some((name, value)) = Self::recent(&mut self.rng, &self.equations) {
            self.line(format!("{target} = {name} - {value};"));
        }
    }

    /// An assertion that holds unless something came in between, often on a path of its own.
    fn assertion(&mut self) {
        let equation = Self::recent(&mut self.rng, &self.equations);
        let earlier = Self::recent(&mut self.rng, &self.conditions);
        let sign = self.one_of(&["==", "==", "<=", ">="]);
        let claim = match (self.rng.u8(..10), equation, earlier) {
            (0..3, Some((name, value)), _) => format!("{name} {sign} {value}"),
            (3..5, Some((name, value)), Some(test)) => {
                format!("!({test}) || {name} {sign} {value}")
            }
            (5..7, _, Some(test)) => test,
            _ => {
                let shape = self.one_of(&["X * X >= 0", "X == X", "abs(X) <= 20 * N", "X + N > X"]);
                self.filled(shape, 1)
            }
        };
        let guard = self.one_of(&["if (*) ", "if (*) ", ""]);
        self.line(format!("{guard}assert({claim});"));
    }
}
