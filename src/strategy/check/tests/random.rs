//! No rule that exact evaluation shows to be wrong is proved, by any attempt.

use fastrand::Rng;

use super::super::algebra::Fuel;
use super::super::claim::{Claim, Hole};
use super::super::edges::Edges;
use super::super::evaluate::{Evaluator, Trial, trial};
use super::super::plan::Plan;
use super::super::prove::{Leads, by_cases};
use super::super::{Verdict, boxes, search};
use super::{SOUND, rules, scale, shipped};
use crate::number::{Interval, Number};
use crate::program::{Op, Operation};
use crate::strategy::pattern::Pattern;

/// Operators that are often met together.
const THEORIES: [&str; 5] = [
    "+ - * / neg abs min max sqrt copysign if < <= == not and or",
    "+ - * / % floor trunc abs pow wrap-u3 wrap-i3 wrap-u8 wrap-i32",
    "+ - * neg floor / pow bit-and bit-and bit-or bit-xor bit-xor wrap-u4 wrap-i4 wrap-u32",
    "+ - - * / abs floor trunc % round16 round16 round16 round32 round32 round64",
    "+ - * / pow sqrt cbrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh",
];

fn operations(theory: &str) -> Vec<Operation> {
    theory.split(' ').map(|name| Operation::from_name(name).unwrap()).collect()
}

fn spelled(claim: &Claim) -> String {
    let holes: Vec<String> = claim.holes.iter().map(|hole| hole.name.clone()).collect();
    let patterns = [&claim.left, &claim.right].into_iter().chain(&claim.assumptions);
    let patterns: Vec<String> = patterns.map(|pattern| pattern.spell(&holes)).collect();
    format!("{} {:?}", patterns.join("\n"), claim.holes)
}

#[track_caller]
fn assert_not_proved(claim: &Claim, why: &dyn std::fmt::Debug) {
    for plan in [Plan::QUICK].into_iter().chain(Plan::deep(claim)) {
        let cases = by_cases(
            claim,
            &plan,
            &mut Leads::default(),
            &mut Fuel(150_000 * scale().min(5) as u64),
        );
        assert_eq!(cases, None, "{plan:?} proves\n{}\nbut {why:?}", spelled(claim));
    }
    let boxes = boxes::by_subdivision(claim, &mut Fuel(20_000));
    assert_eq!(boxes, None, "subdivision proves\n{}\nbut {why:?}", spelled(claim));
}

/// `pattern` with one small change.
fn mutated(pattern: &Pattern, holes: usize, random: &mut Rng) -> Pattern {
    let (operation, mut operands) = match pattern {
        Pattern::Apply(operation, operands) => (*operation, operands.clone()),
        Pattern::Constant(value) => {
            let changed = [value + &Number::ONE, value - &Number::ONE, value + value, -value];
            return Pattern::Constant(random.choice(changed).unwrap());
        }
        _ if random.bool() => return Pattern::Hole(random.usize(..holes)),
        _ => {
            return Pattern::apply(Op::Add, [pattern.clone(), Pattern::number(random.i64(-1..=1))]);
        }
    };
    let at = random.usize(..operands.len());
    match random.u8(..8) {
        0 => return operands.swap_remove(at),
        1 => operands.reverse(),
        2 | 3 => {
            let kin = THEORIES.map(operations).into_iter().filter(|it| it.contains(&operation));
            let kin: Vec<_> = kin.flatten().filter(|it| it.op.arity() == operands.len()).collect();
            return Pattern::Apply(random.choice(kin).unwrap_or(operation), operands);
        }
        _ => operands[at] = mutated(&operands[at], holes, random),
    }
    Pattern::Apply(operation, operands)
}

/// A right rule with one change is often nearly right.
#[test]
fn no_refuted_mutant_is_proved() {
    let claims: Vec<Claim> = rules(SOUND).iter().chain(&shipped()).map(Claim::of).collect();
    let (mut random, mut refuted, count) = (Rng::with_seed(2), 0, 400 * scale());
    for _ in 0..count {
        let mut claim = random.choice(&claims).unwrap().clone();
        let (holes, guard) = (claim.holes.len(), random.choice(0..claim.assumptions.len()));
        match (random.u8(..7), guard) {
            (0 | 1, Some(at)) => drop(claim.assumptions.remove(at)),
            (2 | 3, Some(at)) => {
                claim.assumptions[at] = mutated(&claim.assumptions[at], holes, &mut random)
            }
            (4, _) if holes > 0 => claim.holes[random.usize(..holes)].is_integer = false,
            (5, _) if !claim.is_lemma => claim.right = mutated(&claim.right, holes, &mut random),
            _ => claim.left = mutated(&claim.left, holes, &mut random),
        }
        let verdict = search::counterexample(&claim, &Leads::default(), &mut Fuel(100_000));
        if let Verdict::Refuted(example) = verdict {
            refuted += 1;
            assert_not_proved(&claim, &example);
        }
    }
    assert!(refuted > count / 3, "only {refuted} mutants were refuted");
}

/// A random term that often repeats parts of `earlier` ones.
fn term(
    theory: &[Operation],
    depth: usize,
    earlier: &mut Vec<Pattern>,
    random: &mut Rng,
) -> Pattern {
    if depth == 0 || random.u8(..5) == 0 {
        let constants =
            [(0, 1), (1, 1), (-1, 1), (2, 1), (2, 1), (1, 2), (3, 1), (7, 1), (8, 1), (-4, 1)];
        let (above, below) = random.choice(constants).unwrap();
        return match random.u8(..4) {
            0 => Pattern::Constant(Number::ratio(above, below)),
            _ => random.choice(&*earlier).unwrap().clone(),
        };
    }
    let operation = *random.choice(theory).unwrap();
    let operands = (0..operation.op.arity()).map(|_| term(theory, depth - 1, earlier, random));
    let term = Pattern::Apply(operation, operands.collect());
    earlier.extend((term.size() < 8).then(|| term.clone()));
    term
}

/// The claim that no values satisfy some random conditions, which are made to hold at one point.
/// Whatever the proof adds to the case of that point must be true there.
fn denial_of_a_point(theory: &[Operation], random: &mut Rng) -> Option<(Claim, Vec<Number>)> {
    let mut earlier = vec![Pattern::Hole(0), Pattern::Hole(1), Pattern::Hole(0)];
    let terms: Vec<Pattern> = (0..3).map(|_| term(theory, 2, &mut earlier, random)).collect();
    let (left, right) = (Pattern::number(0), Pattern::number(1));
    let mut claim = Claim {
        holes: Vec::new(),
        assumptions: terms.clone(),
        left,
        right,
        is_lemma: true,
        has_fact: false,
    };
    let (edges, is_integer) = (Edges::of(&claim), theory.iter().any(|it| it.op.needs_integers()));
    let mut value = || {
        let size = match random.u8(..3) {
            0 if !edges.is_empty() => edges.draw(random),
            1 if !is_integer => Number::ratio(random.i128(0..=16), 8),
            _ => random.i64(0..=9).into(),
        };
        if random.u8(..3) == 0 { -&size } else { size }
    };
    let point = vec![value(), value()];
    for (name, value) in ["?a", "?b"].into_iter().zip(&point) {
        claim.holes.push(Hole {
            name: name.into(),
            is_integer: value.is_integer() && random.u8(..4) > 0,
            format: None,
        });
    }
    claim.assumptions.clear();
    let values: Vec<Interval> = point.iter().cloned().map(Interval::point).collect();
    let mut evaluator =
        Evaluator { holes: &claim.holes, values: &values, fuel: &mut Fuel(100_000) };
    let mut enclose =
        |term: &Pattern| evaluator.enclose(term).filter(|it| it.is_bounded() && !it.is_empty());
    for _ in 0..random.usize(2..=5) {
        let [a, b] = [&terms, &earlier].map(|among| random.choice(among).unwrap().clone());
        let (a, b) = if random.u8(..4) == 0 { (b, a) } else { (a, b) };
        let (low, high) = enclose(&a).map(|range| (range.lo().clone(), range.hi().clone()))?;
        let b = match random.u8(..6) {
            0 => Pattern::Constant(low.floor()),
            1 => Pattern::Constant(if random.bool() { low } else { high }),
            2 => Pattern::apply(Op::Add, [b, random.choice(&earlier)?.clone()]),
            _ => b,
        };
        let orders = [Op::Lt, Op::Eq, Op::Le].map(|op| {
            [[a.clone(), b.clone()], [b.clone(), a.clone()]].map(|it| Pattern::apply(op, it))
        });
        let mut true_ones =
            orders.into_iter().flatten().filter(|it| enclose(it) == Some(Interval::ONE));
        claim.assumptions.extend(true_ones.nth(usize::from(random.u8(..4) == 0)));
    }
    matches!(trial(&claim, &point, &mut Fuel(100_000)), Trial::Failed(_)).then_some((claim, point))
}

#[test]
fn no_case_with_a_point_is_shown_empty() {
    for (seed, theory) in (0..).zip(THEORIES.map(operations)) {
        let (mut random, count) = (Rng::with_seed(seed), 80 * scale());
        let denials: Vec<_> =
            (0..count).filter_map(|_| denial_of_a_point(&theory, &mut random)).collect();
        assert!(denials.len() > count / 4, "only {} of {theory:?}", denials.len());
        denials.iter().for_each(|(claim, point)| assert_not_proved(claim, point));
    }
}
