//! The shipped rules on bits, wraps, remainders and roundings, against the processor.
//!
//! Each program computes a few related values, and asserts comparisons of them that some input has
//! been seen to break. Those that few inputs break are the ones that a wrong rule would prove.

use std::cmp::Ordering;

use fastrand::Rng;
use taut::analysis::{Options, Status, analyze};
use taut::front::c;
use taut::program::{CheckKind, Source};
use taut::strategy::{Loader, Strategy};

/// An operation as C spells it, and as the processor computes it.
type Operation<T> = (&'static str, fn(T, T) -> T);

const INPUTS: usize = 3;
const SAMPLES: usize = 400;

/// A C expression, with its value on each sample.
#[derive(Clone)]
struct Column<T> {
    text: String,
    values: Vec<T>,
}

trait Machine: Copy + PartialOrd {
    const TYPE: &str;
    const SOURCE: &str;

    /// The ends of an input's range.
    fn range(rng: &mut Rng) -> (Self, Self);
    fn sample(range: (Self, Self), rng: &mut Rng) -> Self;
    fn constant(rng: &mut Rng) -> Self;
    fn literal(self) -> String;
    /// The text of an operation on `A` and `B`, and its meaning.
    fn operation(rng: &mut Rng) -> (&'static str, fn(Self, Self) -> Self);
}

impl Machine for u32 {
    const TYPE: &str = "unsigned";
    const SOURCE: &str = "__VERIFIER_nondet_uint";

    fn range(rng: &mut Rng) -> (u32, u32) {
        rng.choice([(0, 7), (0, 256), (1, 9), (0, u32::MAX), (u32::MAX - 5, u32::MAX)]).unwrap()
    }

    fn sample((lo, hi): (u32, u32), rng: &mut Rng) -> u32 {
        let near = rng.u32(..4);
        rng.choice([lo + near, hi - near, rng.clone().u32(lo..=hi)]).unwrap()
    }

    fn constant(rng: &mut Rng) -> u32 {
        rng.choice([0, 1, 2, 3, 6, 8, 12, 255, 256, !7, 1 << 31, u32::MAX]).unwrap()
    }

    fn literal(self) -> String {
        format!("{self}u")
    }

    fn operation(rng: &mut Rng) -> (&'static str, fn(u32, u32) -> u32) {
        let all: [Operation<u32>; 13] = [
            ("A & B", |a, b| a & b),
            ("A | B", |a, b| a | b),
            ("A ^ B", |a, b| a ^ b),
            ("A & ~B", |a, b| a & !b),
            ("A + B", u32::wrapping_add),
            ("A - B", u32::wrapping_sub),
            ("A * B", u32::wrapping_mul),
            ("B ? A / B : 0", |a, b| a.checked_div(b).unwrap_or(0)),
            ("B ? A % B : A", |a, b| a.checked_rem(b).unwrap_or(a)),
            ("A | B << 3", |a, b| a | b << 3),
            ("A >> 2", |a, _| a >> 2),
            ("(unsigned char) A", |a, _| a & 255),
            ("(int) A & (signed char) B", |a, b| a & b as i8 as u32),
        ];
        rng.choice(all).unwrap()
    }
}

impl Machine for f32 {
    const TYPE: &str = "float";
    const SOURCE: &str = "__VERIFIER_nondet_float";

    fn range(rng: &mut Rng) -> (f32, f32) {
        rng.choice([(1.0, 2.0), (0.0, 1.0), (-4.0, 4.0), (0.0, 1e-44), (1e7, 4e7), (0.0, 3e38)])
            .unwrap()
    }

    fn sample((lo, hi): (f32, f32), rng: &mut Rng) -> f32 {
        let inside = lo + (hi - lo) * rng.f32();
        rng.choice([lo, hi, lo.next_up(), hi.next_down(), inside, inside]).unwrap().clamp(lo, hi)
    }

    fn constant(rng: &mut Rng) -> f32 {
        rng.choice([0.0, 0.1, 0.5, 1.0, 2.0, 3.0, 1e-8]).unwrap()
    }

    fn literal(self) -> String {
        format!("{self:e}f")
    }

    fn operation(rng: &mut Rng) -> (&'static str, fn(f32, f32) -> f32) {
        let all: [Operation<f32>; 7] = [
            ("A + B", |a, b| a + b),
            ("A - B", |a, b| a - b),
            ("A * B", |a, b| a * b),
            ("A / B", |a, b| a / b),
            ("2 * A", |a, _| 2.0 * a),
            ("__builtin_sqrtf(A)", |a, _| a.sqrt()),
            ("__builtin_fabsf(A)", |a, _| a.abs()),
        ];
        rng.choice(all).unwrap()
    }
}

/// A program in which every assertion fails in some run.
fn program<T: Machine>(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (ty, source) = (T::TYPE, T::SOURCE);
    let mut text = format!("{ty} {source}(void); int unknown(void);\nint main(void) {{\n");
    let mut columns: Vec<Column<T>> = Vec::new();
    for at in 0..INPUTS {
        let range = T::range(rng);
        let (lo, hi) = (range.0.literal(), range.1.literal());
        text += &format!("{ty} v{at} = {source}(); assume({lo} <= v{at} && v{at} <= {hi});\n");
        let values = (0..SAMPLES).map(|_| T::sample(range, rng)).collect();
        columns.push(Column { text: format!("v{at}"), values });
    }
    for at in INPUTS..INPUTS + 4 {
        let constant = T::constant(rng);
        let constant = Column { text: constant.literal(), values: vec![constant; SAMPLES] };
        let a = rng.choice(&columns).unwrap();
        let b = if rng.u8(..3) == 0 { &constant } else { rng.choice(&columns).unwrap() };
        let (spelling, meaning) = T::operation(rng);
        text +=
            &format!("{ty} v{at} = {};\n", spelling.replace('A', &a.text).replace('B', &b.text));
        let values = a.values.iter().zip(&b.values).map(|(a, b)| meaning(*a, *b)).collect();
        columns.push(Column { text: format!("v{at}"), values });
    }
    let orders = [(Ordering::Less, "<"), (Ordering::Equal, "=="), (Ordering::Greater, ">")];
    let mut claims = Vec::new();
    for (at, a) in columns.iter().enumerate().skip(INPUTS) {
        for (b, (order, sign)) in columns[..at].iter().flat_map(|b| orders.map(|it| (b, it))) {
            let breaks =
                a.values.iter().zip(&b.values).filter(|(a, b)| a.partial_cmp(b) == Some(order));
            let claim = format!("if (unknown()) assert(!({} {sign} {}));\n", a.text, b.text);
            claims.push((breaks.count(), claim));
        }
    }
    claims.retain(|claim| claim.0 > 0);
    claims.sort();
    text.extend(claims.into_iter().take(8).map(|claim| claim.1));
    text + "}\n"
}

/// The first of some programs in which `strategy` proves an assertion.
fn first_false_proof<T: Machine>(strategy: Strategy, count: u64) -> Option<String> {
    let options = crate::without_runs(Options::new(strategy));
    (0..count).map(program::<T>).find(|text| {
        let program = c::lower(&Source::new("test.c", text), None, &Default::default()).unwrap();
        let outcome = analyze(&program, &options).unwrap();
        let mut checks = program.checks().iter().zip(outcome.statuses());
        checks.any(|(check, status)| check.kind == CheckKind::Assertion && *status != Status::Alarm)
    })
}

fn hasty_default(more: &str) -> Strategy {
    let rules = format!("(use default) (budget cases 60) (budget split 0) {more}");
    Loader::new().trusting_rules().load_source(&Source::new("test.rules", rules)).unwrap()
}

#[test]
fn on_unsigned_integers() {
    if let Some(text) = first_false_proof::<u32>(hasty_default(""), 120 * crate::scale()) {
        panic!("a false assertion is proved in:\n{text}");
    }
}

#[test]
fn on_floats() {
    if let Some(text) = first_false_proof::<f32>(hasty_default(""), 60 * crate::scale()) {
        panic!("a false assertion is proved in:\n{text}");
    }
}

#[test]
fn a_lemma_that_is_barely_wrong_is_caught() {
    let on_bits =
        "(lemma wrong (bit-or ?a ?b) (< ?a (bit-or ?a ?b)) :when (positive ?b) :on-demand)";
    assert!(first_false_proof::<u32>(hasty_default(on_bits), 120).is_some());
    let on_floats = "(lemma wrong (+.32 ?a ?b) (< ?a (+.32 ?a ?b)) :when (positive ?b) :on-demand)";
    assert!(first_false_proof::<f32>(hasty_default(on_floats), 60).is_some());
}
