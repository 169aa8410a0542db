//! Small cases with known answers.

use super::packs::Home;
use super::*;
use crate::number::Format;
use crate::program::{Instruction, Op};

fn shown(state: &impl Domain, program: &Program) -> Vec<String> {
    state.constraints().iter().map(|constraint| constraint.display(program)).collect()
}

/// The invariant at the head of a loop with this `body`.
fn fixpoint<D: Domain>(mut head: D, thresholds: &Thresholds, body: impl Fn(&mut D)) -> D {
    for _ in 0..30 {
        let mut next = head.clone();
        body(&mut next);
        next.join(&head);
        if head.includes(&next) {
            return head;
        }
        head.widen(&next, thresholds);
    }
    panic!("widening does not stabilise");
}

fn counters<D: Domain>(step: i64) -> Vec<String> {
    let program = declaring(&[I32; 2]);
    let mut state = D::top(&program);
    (0..2).for_each(|var| set(&mut state, var, form(&[], 0)));
    let head = fixpoint(state, &Thresholds::default(), |state| {
        state.assume(&form(&[1], 0), &at_most(99));
        set(state, 0, form(&[1], 1));
        set(state, 1, form(&[0, 1], step));
    });
    shown(&head, &program)
}

#[test]
fn counters_are_related_by_control_alone() {
    assert_eq!(counters::<Polyhedra>(2), ["b = 2*a"]);
    assert_eq!(counters::<Octagons>(1), ["b = a"]);
    assert_eq!(counters::<Octagons>(2), ["a <= b"]);
}

#[test]
fn widening_keeps_a_hinted_relation() {
    let program = declaring(&[Type::Int; 2]);
    let mut state = Polyhedra::top(&program);
    set(&mut state, 0, form(&[], 0));
    state.restrict(Var(1), &at_least(50).into());
    let terms = vec![(Var(0), 3.into()), (Var(1), (-1).into())];
    let thresholds = Thresholds::new(vec![], vec![Constraint { terms, within: at_most(0) }]);
    let head = fixpoint(state, &thresholds, |state| {
        state.assume(&form(&[3, -1], 0), &at_most(-3));
        set(state, 0, form(&[1], 1));
    });
    assert_eq!(shown(&head, &program), ["3*a <= b"]);
}

fn bound_from_the_type<D: Domain>() {
    let mut state = D::top(&declaring(&[U32; 3]));
    state.assume(&form(&[1, 1, -1], 0), &Interval::ZERO);
    state.restrict(Var(0), &at_least(1).into());
    assert_eq!(state.bound(&form(&[0, 1], 1)), Interval::new(1, i64::from(u32::MAX)));
    state.release(Var(2));
    assert_eq!(state.bound(&form(&[0, 1], 1)), Interval::new(1, i64::from(u32::MAX)));
}

#[test]
fn bounds_of_machine_types_are_used() {
    bound_from_the_type::<Polyhedra>();
    bound_from_the_type::<Octagons>();
}

#[test]
fn bounds_of_machine_types_add_no_vertices() {
    let mut state = Polyhedra::top(&declaring(&[I32; 16]));
    for at in 0..15 {
        state.assume(&form(&[vec![0; at], vec![1, -1]].concat(), 0), &at_most(-1));
    }
    assert_eq!(state.0.blocks.get(Var(0)).unwrap().shape.size(), 1);
    assert_eq!(*state.bound(&form(&[1], 0)).hi(), (i32::MAX - 15).into());
}

#[test]
fn rounding_errors_leave_coefficients_short() {
    let program = declaring(&[Type::Float(Format::Binary64); 2]);
    let mut state = Polyhedra::top(&program);
    state.restrict(Var(0), &Interval::new(-100, 100).into());
    let tenth = AffineForm::variable(Var(0)).scaled(&Interval::point(Number::from_f64(0.1)));
    set(&mut state, 1, tenth.rounded(Format::Binary64));
    assert_eq!(state.constraints()[0].terms, [(Var(0), 1.into()), (Var(1), (-10).into())]);
    assert!(state.bound(&form(&[1, -10], 0)).width() < 1e-4);
}

#[test]
fn a_variable_that_may_be_nan_is_not_related() {
    let mut state = Polyhedra::top(&declaring(&[Type::Float(Format::Binary64); 2]));
    state.restrict(Var(0), &Interval::new(0, 1).into());
    set(&mut state, 1, form(&[1], 0));
    let mut other = state.clone();
    other.assign(Var(1), &Range { nan: true, ..Interval::ZERO.into() }, &[]);
    assert!(!state.includes(&other));
    state.join(&other);
    assert_eq!(state.constraints(), []);
}

#[test]
fn coefficients_grow_past_machine_words() {
    let mut state = Polyhedra::unlimited(&declaring(&[Type::Real; 2]));
    state.restrict(Var(0), &Interval::new(1, 2).into());
    set(&mut state, 1, form(&[1], 0));
    (0..5).for_each(|_| set(&mut state, 1, form(&[0, 1 << 40], 0)));
    let power = Number::power_of_two;
    assert_eq!(state.range(Var(1)).finite, Interval::new(power(200), power(201)));
    assert_eq!(state.constraints()[0].terms, [(Var(0), power(200)), (Var(1), (-1).into())]);
}

#[test]
fn a_sum_of_many_boxes_stays_small_and_is_counted() {
    let program = declaring(&[Type::Real; 41]);
    let mut state = Polyhedra::top(&program);
    program.vars().for_each(|var| state.restrict(var, &Interval::new(0, 1).into()));
    set(&mut state, 40, form(&[1; 40], 0));
    assert_eq!(state.range(Var(40)).finite, Interval::new(0, 40));
    assert!(state.counters().iter().any(|(name, count)| name.contains("dropped") && *count > 0));
}

#[test]
fn a_join_past_the_limits_still_finds_equalities() {
    let program = declaring(&[Type::Real; 3]);
    let limits = Limits { work: 40, ..Polyhedron::LIMITS };
    let segment = |gap: i64| {
        let mut state = Polyhedra(Product::new(&program, Packs::single(&program), Limits::NONE));
        state.restrict(Var(0), &Interval::new(0, 5 + gap).into());
        set(&mut state, 1, form(&[1], gap));
        set(&mut state, 2, form(&[], gap));
        state.0.context =
            Product::<Polyhedron>::new(&program, Packs::single(&program), limits).context;
        state
    };
    let mut state = segment(0);
    state.join(&segment(1));
    assert!(state.0.context.dropped[Excess::Generators as usize].get() > 0);
    assert_eq!(state.bound(&form(&[1, -1, 1], 0)), Interval::ZERO);
}

#[test]
fn relations_read_well() {
    let program = declaring(&[Type::Real; 2]);
    let text = |a: i32, b: i32, within| {
        Constraint { terms: vec![(Var(0), a.into()), (Var(1), b.into())], within }.display(&program)
    };
    assert_eq!(text(1, -1, at_most(15)), "a - b <= 15");
    assert_eq!(text(1, -1, at_least(2)), "b - a <= -2");
    assert_eq!(text(1, -1, Interval::at_most(Number::ZERO, true)), "a < b");
    assert_eq!(text(-1, -2, at_most(3)), "a + 2*b >= -3");
    assert_eq!(text(1, -1, Interval::new(0, 15)), "0 <= a - b <= 15");
    assert_eq!(text(1, 1, Interval::point(7)), "b = 7 - a");
    assert_eq!(text(1, -2, Interval::point(-7)), "a = 2*b - 7");
    assert_eq!(text(2, 3, Interval::point(1)), "2*a + 3*b = 1");
}

/// Thirty loops, each with two counters, that all pass one of them to the same function.
#[test]
fn a_shared_parameter_holds_no_packs_together() {
    let mut builder = Builder::new(Source::new("test", ""));
    let parameter = builder.variable("p", I32, false);
    let mut pairs = Vec::new();
    for _ in 0..30 {
        let (pair, head) = (["i", "j"].map(|n| builder.variable(n, I32, false)), builder.point());
        builder.fall_into(head);
        for var in pair {
            let operands = [builder.read(var), builder.terms().constant(1)];
            let sum = builder.terms().apply(Op::Add, &operands);
            builder.emit(Instruction::Assign(var, sum));
        }
        builder.edge(Instruction::Skip, head);
        let argument = builder.read(pair[0]);
        builder.emit(Instruction::Assign(parameter, argument));
        pairs.push(pair);
    }
    let packs = Packs::of(&builder.finish().unwrap());
    assert_eq!((packs.count(), packs.home(parameter)), (30, Home::Guest));
    assert!(pairs.iter().all(|[i, j]| packs.home(*i) == packs.home(*j)));
}
