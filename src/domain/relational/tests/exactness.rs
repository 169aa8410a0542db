//! Octagon closure against polyhedra and against enumeration; the simplex against generators.

use fastrand::Rng;

use super::*;

/// The coefficients of every `±x` and `±x ± y`, up to sign.
fn octagonal_directions(dims: usize) -> Vec<Vec<i64>> {
    let mut directions = Vec::new();
    for (x, y) in (0..dims).flat_map(|x| (x..dims).map(move |y| (x, y))) {
        for sign in [1, -1] {
            let mut coefficients = vec![0; dims];
            (coefficients[y], coefficients[x]) = (sign, 1);
            directions.push(coefficients);
        }
    }
    directions
}

fn half_space(rng: &mut Rng) -> Interval {
    if rng.bool() { at_most(rng.i64(-2..7)) } else { at_least(rng.i64(-6..3)) }
}

#[test]
fn strong_closure_agrees_with_polyhedra() {
    for seed in 0..scaled(400) {
        let rng = &mut Rng::with_seed(seed);
        let dims = rng.usize(2..6);
        let (program, directions) =
            (declaring(&vec![Type::Real; dims]), octagonal_directions(dims));
        let (mut octagon, mut polyhedron) =
            (Octagons::unlimited(&program), Polyhedra::unlimited(&program));
        for _ in 0..14 {
            if rng.u32(..5) == 0 {
                let mut image = vec![0; dims];
                image[rng.usize(..dims)] = rng.i64(-1..=1);
                let (var, image) = (rng.u32(..dims as u32), form(&image, rng.i64(-3..4)));
                set(&mut octagon, var, image.clone());
                set(&mut polyhedron, var, image);
            } else {
                let (test, within) = (form(rng.choice(&directions).unwrap(), 0), half_space(rng));
                octagon.assume(&test, &within);
                polyhedron.assume(&test, &within);
            }
            assert_eq!(octagon.is_bottom(), polyhedron.is_bottom(), "seed {seed}");
            if octagon.is_bottom() {
                break;
            }
            for direction in directions.iter().map(|direction| form(direction, 0)) {
                assert_eq!(octagon.bound(&direction), polyhedron.bound(&direction), "seed {seed}");
            }
        }
    }
}

#[test]
fn closure_is_tight_on_integers() {
    let (program, directions) = (declaring(&[Type::Int; 4]), octagonal_directions(4));
    let dot = |a: &[i64], b: &[i64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<i64>();
    for seed in 0..scaled(200) {
        let rng = &mut Rng::with_seed(seed);
        let mut octagon = Octagons::top(&program);
        program.vars().for_each(|var| octagon.restrict(var, &Interval::new(-3, 3).into()));
        let point = |code: i64| [1, 7, 49, 343].map(|unit| code / unit % 7 - 3);
        let mut points: Vec<[i64; 4]> = (0..2401).map(point).collect();
        for _ in 0..14 {
            let (test, within) = (rng.choice(&directions).unwrap(), half_space(rng));
            octagon.assume(&form(test, 0), &within);
            points.retain(|point| within.contains(&dot(test, point).into()));
            assert_eq!(octagon.is_bottom(), points.is_empty(), "seed {seed}");
            for direction in directions.iter().filter(|_| !points.is_empty()) {
                let values = || points.iter().map(|point| dot(direction, point));
                let exact = Interval::new(values().min().unwrap(), values().max().unwrap());
                assert_eq!(octagon.bound(&form(direction, 0)), exact, "seed {seed}");
            }
            if points.is_empty() {
                break;
            }
        }
    }
}

#[test]
fn the_simplex_agrees_with_the_generators() {
    use crate::domain::shape::{Linear, Outcome};
    for seed in 0..scaled(300) {
        let rng = &mut Rng::with_seed(seed);
        let dims = rng.usize(2..6);
        let linear = |rng: &mut Rng| -> Linear {
            (0..dims).map(|dim| (dim, Number::from([-2, -1, 1, 3][rng.usize(..4)]))).collect()
        };
        let space = |ranges: &[Interval]| {
            let segments = ranges.iter().map(|range| Polyhedron::segment(range, false));
            segments.reduce(|all, one| all.product(&one)).unwrap()
        };
        let ranges: Vec<_> = (0..dims).map(|_| Interval::new(rng.i64(-9..0), 1i64 << 40)).collect();
        let (mut open, mut boxed) = (space(&vec![Interval::ALL; dims]), space(&ranges));
        for _ in 0..rng.usize(1..6) {
            let within = if rng.u32(..5) == 0 { Interval::ZERO } else { at_most(rng.i64(0..9)) };
            let test = linear(rng);
            for shape in [&mut open, &mut boxed] {
                assert_eq!(shape.constrain(&test, &within, &Limits::NONE), Outcome::Done);
            }
        }
        let objective = linear(rng);
        let found = open.maximize_within(&objective, &ranges);
        assert_eq!(found, *boxed.bound(&objective).hi(), "seed {seed}");
    }
}
