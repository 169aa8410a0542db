//! Seeded random scripts.

use std::ops::Range;

use fastrand::Rng;
use taut::affine::AffineForm;
use taut::domain::{Domain, Polyhedra};
use taut::number::{Interval, Number};
use taut::program::Var;

use crate::script::{Machine, Step};

/// A script of polyhedra ends once the variables in play have this many relations more than a
/// simplex.
const SPARE_RELATIONS: usize = 6;

/// A family of scripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Forms name each variable, with a coefficient from -3 to 3.
    Dense,
    /// Forms name few variables, some coefficients are huge, and states may become empty.
    Ragged,
    /// Dense within each group of four variables. One branch changes one group.
    Groups,
    /// `±x ± y ≥ c` and `x ← ±y + c`, after a chain of tests that relates all variables.
    Octagonal,
}

struct Writer {
    family: Family,
    rng: Rng,
    steps: Vec<Step>,
    /// The variables in play.
    vars: Range<u32>,
    /// A point of the top state, which tests let through.
    witness: Vec<Number>,
}

/// One script on `dims` variables.
pub fn script(family: Family, dims: u32, seed: u64) -> Vec<Step> {
    let (rng, witness) = (Rng::with_seed(seed), vec![Number::ZERO; dims as usize]);
    let mut writer = Writer { family, rng, steps: vec![Step::Start(dims)], vars: 0..dims, witness };
    writer.opening(dims);
    let (mut machine, mut replayed) = (Machine::new(Polyhedra::unlimited), 0);
    for _ in 0..16 {
        if family == Family::Groups {
            let first = writer.rng.u32(..dims / 4) * 4;
            writer.vars = first..first + 4;
        }
        // The relations beyond those of a simplex. A hull of states with many takes minutes.
        let mut spare = 0;
        if family != Family::Octagonal {
            writer.steps[replayed..].iter().for_each(|step| machine.run(step));
            replayed = writer.steps.len();
            if machine.state().is_bottom() {
                break;
            }
            let mut relations = machine.state().constraints();
            relations.retain(|relation| writer.vars.contains(&relation.terms[0].0.0));
            spare = relations.len().saturating_sub(writer.vars.len().max(7) + 1);
        }
        match spare {
            0 if writer.rng.u32(..4) == 0 => writer.branch(),
            0..=SPARE_RELATIONS => writer.step(),
            _ => break,
        }
        if writer.rng.u32(..3) == 0 {
            writer.question();
        }
    }
    // A last test makes a lazy library find the constraints of the last hull too.
    writer.test();
    writer.question();
    writer.steps
}

impl Writer {
    fn opening(&mut self, dims: u32) {
        match self.family {
            Family::Dense => (0..dims).for_each(|_| self.test()),
            Family::Ragged => (0..self.rng.u32(..2 * dims)).for_each(|_| self.test()),
            Family::Groups => {
                for first in (0..dims).step_by(4) {
                    self.vars = first..first + 4;
                    (0..3).for_each(|_| self.test());
                }
            }
            Family::Octagonal => {
                for first in (0..dims - 1).chain(0..dims - 1) {
                    self.vars = first..first + 2;
                    self.test();
                }
                self.vars = 0..dims;
                (0..dims).for_each(|_| self.test());
            }
        }
    }

    fn var(&mut self) -> Var {
        Var(self.rng.u32(self.vars.clone()))
    }

    fn coefficient(&mut self) -> i64 {
        match self.family {
            Family::Ragged if self.rng.bool() => 0,
            Family::Ragged if self.rng.u32(..40) == 0 => self.rng.i64(-1 << 40..1 << 40),
            _ => self.rng.i64(-3..=3),
        }
    }

    /// A form without a constant. An octagonal one has up to `width` variables.
    fn form(&mut self, width: usize) -> AffineForm {
        let mut form = AffineForm::constant(Interval::ZERO);
        if self.family == Family::Octagonal {
            for _ in 0..width {
                let (var, sign) = (self.var(), if self.rng.bool() { 1 } else { -1 });
                if form.coefficient(var).is_none() {
                    form.add_term(var, Interval::point(sign));
                }
            }
        } else {
            self.vars
                .clone()
                .for_each(|at| form.add_term(Var(at), Interval::point(self.coefficient())));
        }
        form
    }

    fn at_witness(&self, form: &AffineForm) -> Interval {
        form.intervalize(|var| Interval::point(self.witness[var.0 as usize].clone()))
    }

    fn test(&mut self) {
        let mut form = self.form(2);
        let is_ragged = self.family == Family::Ragged;
        let is_equality = is_ragged && self.rng.u32(..6) == 0;
        let slack =
            if is_equality { 0 } else { self.rng.i64(if is_ragged { -1..4 } else { 1..20 }) };
        form.add_constant(&(&Interval::point(slack) - &self.at_witness(&form)));
        self.steps.push(if is_equality { Step::Equal(form) } else { Step::AtLeast(form) });
    }

    fn image(&mut self) {
        let (var, mut form) = (self.var(), self.form(1));
        form.add_constant(&Interval::point(self.rng.i64(-5..=5)));
        if self.family == Family::Ragged {
            form = form.divided(&Interval::point(self.rng.i64(1..4)));
        }
        self.witness[var.0 as usize] = self.at_witness(&form).lo().clone();
        self.steps.push(Step::Image(var, form));
    }

    fn step(&mut self) {
        match self.rng.u32(..10) {
            0..5 => self.test(),
            5..9 => self.image(),
            _ => {
                let var = self.var();
                self.steps.push(Step::Project(var));
            }
        }
    }

    /// An `if` with an `else`.
    fn branch(&mut self) {
        let before = self.witness.clone();
        self.steps.push(Step::Copy);
        self.test();
        self.image();
        self.steps.push(Step::Swap);
        self.witness = before;
        self.step();
        if self.family == Family::Ragged {
            self.steps.push(Step::Includes);
        }
        self.steps.push(Step::Hull);
    }

    fn question(&mut self) {
        let form = self.form(2);
        self.steps.push(Step::Bound(form));
    }
}
