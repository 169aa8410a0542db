//! Random operations, on a state and on concrete points that must stay inside it.

use fastrand::Rng;

use super::*;
use crate::number::Format;

const DOUBLE: Type = Type::Float(Format::Binary64);

/// Limits that nearly every operation hits.
const CRAMPED: Limits = Limits {
    block: 4,
    generators: 8,
    corners: 2,
    constraints: 5,
    coefficient_bits: 6,
    work: 1500,
    short_numbers: true,
};

#[derive(Clone)]
struct Run<S> {
    state: Product<S>,
    points: Vec<Vec<Number>>,
}

/// `Σ terms`, exactly.
fn sum(terms: impl Iterator<Item = (Var, Number)>, point: &[Number]) -> Number {
    terms.fold(Number::ZERO, |sum, (var, factor)| &sum + &(&factor * &point[var.0 as usize]))
}

/// A value of `form` at `point`, with each coefficient at one of its ends.
fn value(form: &AffineForm, point: &[Number], rng: &mut Rng) -> Number {
    let mut end = |of: &Interval| if rng.bool() { of.lo().clone() } else { of.hi().clone() };
    &end(form.constant_term()) + &sum(form.terms().iter().map(|(v, c)| (*v, end(c))), point)
}

fn coefficient(rng: &mut Rng) -> Interval {
    let small = rng.i64(-3..=3);
    match rng.u32(..12) {
        0 => Interval::new(small, small + rng.i64(1..3)),
        1 => Interval::point(Number::ratio(small.into(), rng.i128(1..8))),
        2 => Interval::point(Number::from_f64(rng.f64() - 0.5)),
        3..6 => Interval::point(small),
        _ => Interval::point(small.signum()),
    }
}

impl<S: Shape> Run<S> {
    fn var(&self, rng: &mut Rng) -> Var {
        Var(rng.u32(..self.points[0].len() as u32))
    }

    fn form(&self, rng: &mut Rng) -> AffineForm {
        let mut form = AffineForm::constant(coefficient(rng));
        for _ in 0..rng.u32(1..4) {
            let var = self.var(rng);
            if self.state.intervals.range(var).is_real() {
                form.add_term(var, coefficient(rng));
            }
        }
        if rng.u32(..8) == 0 { form.rounded(Format::Binary32) } else { form }
    }

    /// Stores a value of `var`'s type in each point. A run stops where there is none.
    fn write(&mut self, var: Var, mut value: impl FnMut(&[Number]) -> Number) {
        let ty = self.state.intervals.ty(var);
        self.points.retain_mut(|point| {
            point[var.0 as usize] = value(point);
            ty.values_in(&Range::point(point[var.0 as usize].clone())).as_point().is_some()
        });
    }

    fn choose(&mut self, var: Var, rng: &mut Rng) {
        let lo: i64 = [0, 0, -5, 3, -1 << 31][rng.usize(..5)];
        let hi = lo + [0, 1, 9, 1000, (1 << 32) - 1][rng.usize(..5)];
        let range = if rng.u32(..9) == 0 { Range::ANY } else { Interval::new(lo, hi).into() };
        let values = self.state.intervals.ty(var).values().finite.meet(&Interval::new(lo, hi));
        let ends = [values.lo(), values.hi()].map(|end| end.to_i64().unwrap_or(0));
        self.state.changed().assign(var, &range, &[]);
        let mut pick = || [ends[0], ends[1], rng.i64(ends[0]..=ends[1])][rng.usize(..3)];
        if values.is_empty() { self.points.clear() } else { self.write(var, |_| pick().into()) }
    }

    fn assign(&mut self, rng: &mut Rng) {
        let (var, exact) = (self.var(rng), self.form(rng));
        let ty = self.state.intervals.ty(var);
        let is_whole = |factor: &Interval| factor.lo().is_integer() && factor.hi().is_integer();
        let stays_whole = is_whole(exact.constant_term())
            && exact.terms().iter().all(|(v, c)| is_whole(c) && self.state.is_integer(*v));
        let mut forms = vec![exact.clone()];
        if ty == DOUBLE {
            forms[0] = exact.rounded(Format::Binary64);
        } else if ty.is_integer() && !stays_whole {
            forms[0].add_constant(&Interval::new(-1, 0));
        }
        if rng.u32(..4) == 0 {
            let around_zero = AffineForm::new(Interval::ZERO, [(var, Interval::new(-1, 2))]);
            forms.extend(
                self.state.intervals.range(var).is_real().then(|| &forms[0] + &around_zero),
            );
        }
        self.state.changed().assign(var, &Interval::ALL.into(), &forms);
        self.write(var, |point| match (value(&exact, point, rng), ty) {
            (value, Type::Float(format)) => format.round(&value),
            (value, Type::Real) => value,
            (value, _) => value.floor(),
        });
    }

    /// A test that some point passes, often only just.
    fn assume(&mut self, rng: &mut Rng) {
        let form = self.form(rng);
        let pivot = value(&form, &self.points[rng.usize(..self.points.len())], rng);
        let within = match rng.u32(..8) {
            0 => Interval::point(pivot),
            1..4 => Interval::at_most(pivot, rng.bool()),
            _ => Interval::at_least(pivot.floor(), false),
        };
        self.state.changed().assume(&form, &within);
        self.points.retain(|point| within.contains(&value(&form, point, rng)));
    }

    fn branch(&mut self, depth: u32, rng: &mut Rng) {
        let mut other = self.clone();
        other.steps(rng.u32(1..4), depth + 1, rng);
        if other.points.is_empty() {
            return;
        }
        if self.state.includes(&other.state) {
            Run { state: self.state.clone(), points: other.points.clone() }.check(rng);
        }
        other.state.changed().join(&self.state);
        if rng.u32(..3) == 0 {
            let values = vec![vec![(-10).into(), 100.into()]; self.points[0].len()];
            let terms = vec![(Var(0), Number::ONE), (Var(1), Number::from(-1))];
            let hint = Constraint { terms, within: Interval::new(-20, 20) };
            self.state.widen(&other.state, &Thresholds::new(values, vec![hint]));
        } else {
            self.state = other.state;
        }
        self.points.append(&mut other.points);
        rng.shuffle(&mut self.points);
        self.points.truncate(24);
    }

    fn steps(&mut self, count: u32, depth: u32, rng: &mut Rng) {
        for _ in 0..count {
            if self.points.is_empty() {
                return;
            }
            match (rng.u32(..16), self.var(rng)) {
                (0, var) => self.choose(var, rng),
                (1, var) => self.state.changed().release(var),
                (2, var) => {
                    let range = Interval::at_most(self.points[0][var.0 as usize].clone(), false);
                    self.points.retain(|point| range.contains(&point[var.0 as usize]));
                    self.state.changed().restrict(var, &range.into());
                }
                (3..6, _) => self.assume(rng),
                (6..10, _) if depth < 2 => self.branch(depth, rng),
                _ => self.assign(rng),
            }
            self.check(rng);
        }
    }

    fn check(&self, rng: &mut Rng) {
        if self.points.is_empty() {
            return;
        }
        assert!(!self.state.is_bottom());
        let (form, constraints) = (self.form(rng), self.state.constraints());
        let bound = self.state.bound(&form, Sides::Both);
        for point in &self.points {
            assert!(
                bound.contains(&value(&form, point, rng)),
                "{form:?} in {bound:?} at {point:?}"
            );
            for (value, var) in point.iter().zip(0..) {
                assert!(self.state.reals(Var(var)).contains(value), "{var} at {point:?}");
            }
            for Constraint { terms, within } in &constraints {
                let sum = sum(terms.iter().cloned(), point);
                assert!(within.contains(&sum), "{terms:?} in {within:?} at {point:?}");
            }
        }
    }
}

fn start<S: Shape>(limits: Limits, rng: &mut Rng) -> Run<S> {
    let palette = [Type::Real, Type::Int, I32, U32, DOUBLE];
    let (usual, count) = (palette[rng.usize(..5)], rng.usize(2..7));
    let ty = |_| if rng.u32(..5) == 0 { palette[rng.usize(..5)] } else { usual };
    let program = declaring(&(0..count).map(ty).collect::<Vec<_>>());
    let state = Product::new(&program, Packs::single(&program), limits);
    let mut run = Run { state, points: vec![vec![Number::ZERO; count]; 24] };
    program.vars().for_each(|var| run.choose(var, rng));
    run
}

fn points_stay_inside<S: Shape>(limits: Limits) {
    let mut related = 0;
    for seed in 0..scaled(250) {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let mut run = start::<S>(limits, rng);
        run.steps(12, 0, rng);
        related += u64::from(!run.points.is_empty() && !run.state.constraints().is_empty());
    }
    assert!(related > scaled(50), "only {related} runs end with relations");
}

#[test]
fn octagons_keep_every_point() {
    points_stay_inside::<Octagon>(Octagon::LIMITS);
    points_stay_inside::<Octagon>(Limits { block: 3, ..Limits::NONE });
}

#[test]
fn polyhedra_keep_every_point() {
    points_stay_inside::<Polyhedron>(Polyhedron::LIMITS);
}

#[test]
fn polyhedra_keep_every_point_past_their_limits() {
    points_stay_inside::<Polyhedron>(CRAMPED);
}

/// Feeds widening a different loop body each time, which is harder than any one loop.
fn widening_stabilises<S: Shape>(limits: Limits) {
    for seed in 0..scaled(40) {
        let rng = &mut Rng::with_seed(seed);
        let mut head = start::<S>(limits, rng);
        let mut changes = 0;
        for _ in 0..if head.points.is_empty() { 0 } else { 100 } {
            let mut next = head.clone();
            next.steps(3, 1, rng);
            if next.points.is_empty() {
                continue;
            }
            if !head.state.includes(&next.state) {
                let mut joined = head.state.clone();
                joined.changed().join(&next.state);
                head.state.widen(&joined, &Thresholds::default());
                assert!(head.state.includes(&next.state), "seed {seed}");
                changes += 1;
            }
        }
        assert!(changes < 45, "seed {seed}: {changes} changes");
    }
}

#[test]
fn widening_stabilises_on_both_shapes() {
    widening_stabilises::<Octagon>(Octagon::LIMITS);
    widening_stabilises::<Polyhedron>(Polyhedron::LIMITS);
    widening_stabilises::<Polyhedron>(CRAMPED);
}
