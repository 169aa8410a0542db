//! `default` gives the same ranges however a loop-free program is spelled, and never wider ones
//! than `plain` or `astree`.

use fastrand::Rng;
use taut::analysis::{Options, analyze};
use taut::front::{Property, taut::lower};
use taut::number::{Interval, Number, Range};
use taut::program::Source;
use taut::strategy::Strategy;

const INPUTS: usize = 3;

enum Expression {
    Variable(usize),
    Constant(i32),
    Binary(char, Box<[Expression; 2]>),
}

enum Statement {
    /// Assigns the next variable.
    Assign(Expression),
    /// Assigns it one of two values, by whether the first expression is less than the second.
    Select([Expression; 4]),
}

struct Sample {
    ty: &'static str,
    inputs: Vec<(i32, i32)>,
    statements: Vec<Statement>,
}

fn expression(rng: &mut Rng, variables: usize, depth: u32) -> Expression {
    let binary = |op, a, b| Expression::Binary(op, Box::new([a, b]));
    let operand = |rng: &mut Rng| expression(rng, variables, depth - 1);
    match if depth == 0 { 0 } else { rng.u8(..12) } {
        0..3 => Expression::Variable(rng.usize(..variables)),
        3 => binary('+', operand(rng), Expression::Constant(rng.i32(1..6))),
        4..6 => binary('+', operand(rng), operand(rng)),
        6..8 => binary('-', operand(rng), operand(rng)),
        8 | 9 => binary('*', operand(rng), operand(rng)),
        10 => binary('/', operand(rng), Expression::Constant(rng.i32(2..6))),
        _ => binary('*', Expression::Constant(rng.i32(2..5)), operand(rng)),
    }
}

fn sample(seed: u64, ty: &'static str) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let inputs = (0..INPUTS)
        .map(|_| rng.i32(-4..4))
        .collect::<Vec<_>>()
        .into_iter()
        .map(|lo| (lo, lo + rng.i32(1..6)))
        .collect();
    let statement = |variables: usize| {
        if rng.u8(..3) == 0 {
            Statement::Select(std::array::from_fn(|_| expression(&mut rng, variables, 1)))
        } else {
            Statement::Assign(expression(&mut rng, variables, 2))
        }
    };
    Sample { ty, inputs, statements: (INPUTS..INPUTS + 3).map(statement).collect() }
}

/// Writes a sample out: as it is, or with random temporaries, names and operand orders.
struct Speller {
    rng: Option<Rng>,
    ty: &'static str,
    text: String,
    names: Vec<String>,
    temporaries: usize,
}

impl Speller {
    fn flip(&mut self) -> bool {
        self.rng.as_mut().is_some_and(Rng::bool)
    }

    fn expression(&mut self, expression: &Expression) -> String {
        let text = match expression {
            Expression::Variable(index) => self.names[*index].clone(),
            Expression::Constant(value) => return value.to_string(),
            Expression::Binary(op, operands) if "+*".contains(*op) && self.flip() => {
                format!(
                    "({} {op} {})",
                    self.expression(&operands[1]),
                    self.expression(&operands[0])
                )
            }
            Expression::Binary(op, operands) => format!(
                "({} {op} {})",
                self.expression(&operands[0]),
                self.expression(&operands[1])
            ),
        };
        if !self.flip() {
            return text;
        }
        self.temporaries += 1;
        self.text += &format!("{0} t{1}; t{1} = {text};\n", self.ty, self.temporaries);
        format!("t{}", self.temporaries)
    }
}

/// The program's text, and the names of its variables.
fn spell(sample: &Sample, seed: Option<u64>) -> (String, Vec<String>) {
    let mut rng = seed.map(Rng::with_seed);
    let mut names: Vec<String> =
        (0..INPUTS + sample.statements.len()).map(|index| format!("v{index}")).collect();
    let text = format!("{} {};\n", sample.ty, names.join(", "));
    rng.iter_mut().for_each(|rng| rng.shuffle(&mut names));
    let mut speller = Speller { rng, ty: sample.ty, text, names: names.clone(), temporaries: 0 };
    for (name, (lo, hi)) in names.iter().zip(&sample.inputs) {
        speller.text += &format!("{name} = [{lo}, {hi}];\n");
    }
    for (name, statement) in names[INPUTS..].iter().zip(&sample.statements) {
        let assign = |speller: &mut Speller, value, after: &str| {
            let value = speller.expression(value);
            speller.text += &format!("{name} = {value};{after}\n");
        };
        match statement {
            Statement::Assign(value) => assign(&mut speller, value, ""),
            Statement::Select([a, b, first, second]) => {
                let test =
                    format!("if ({} < {}) {{\n", speller.expression(a), speller.expression(b));
                speller.text += &test;
                assign(&mut speller, first, " } else {");
                assign(&mut speller, second, " }");
            }
        }
    }
    (speller.text, names)
}

fn ranges((text, names): &(String, Vec<String>), options: &Options) -> Vec<Range> {
    let program = lower(&Source::new("sample.taut", text), Property::All).unwrap();
    let outcome = analyze(&program, options).unwrap();
    let var =
        |name: &String| program.vars().find(|var| program.variable(*var).name == *name).unwrap();
    names.iter().map(|name| outcome.exit().unwrap().range(var(name))).collect()
}

/// Whether `outer`, widened by a `share` of its width, includes `inner`.
fn nearly_includes(outer: &Range, inner: &Range, share: f64) -> bool {
    let margin = Interval::around_zero(Number::from_f64(share * outer.finite.width()));
    outer.with_finite((&outer.finite + &margin).closure()).includes(inner)
}

fn check_spellings(types: &[&'static str], share: f64) {
    let options = Options::default();
    let mut faults = Vec::new();
    for seed in 0..100 * crate::scale() {
        let sample = sample(seed, types[seed as usize % types.len()]);
        let (written, respelled) = (spell(&sample, None), spell(&sample, Some(seed)));
        for (a, b) in ranges(&written, &options).iter().zip(ranges(&respelled, &options)) {
            if !(nearly_includes(a, &b, share) && nearly_includes(&b, a, share)) {
                faults.push(format!(
                    "seed {seed}: {a:?} against {b:?}\n{}\n{}",
                    written.0, respelled.0
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{} differ; the first is {}", faults.len(), faults[0]);
}

#[test]
fn integer_and_real_programs_get_identical_ranges() {
    check_spellings(&["real", "int"], 0.0);
}

#[test]
fn floating_point_programs_differ_by_rounding_errors_at_most() {
    check_spellings(&["double"], 1e-14);
    check_spellings(&["float"], 1e-5);
}

#[test]
fn default_is_never_less_precise_than_plain_or_astree() {
    let options =
        ["default", "plain", "astree"].map(|name| Options::new(Strategy::load(name).unwrap()));
    let mut faults = Vec::new();
    for seed in 0..200 * crate::scale() {
        let ty = ["real", "int", "double", "float"][seed as usize % 4];
        let program = spell(&sample(seed, ty), Some(seed));
        let ours = ranges(&program, &options[0]);
        for (ours, theirs) in
            options[1..].iter().flat_map(|other| ours.iter().zip(ranges(&program, other)))
        {
            if !theirs.includes(ours) {
                faults.push(format!("seed {seed}: {ours:?} against {theirs:?}\n{}", program.0));
            }
        }
    }
    assert!(faults.is_empty(), "{} are wider; the first is {}", faults.len(), faults[0]);
}
