//! Using the lemmas of `axioms.rules` on the operations of a case.

use std::sync::LazyLock;

use super::algebra::{Fraction, Step, Stop};
use super::case::{Application, Case};
use crate::front::sexp;
use crate::program::{Op, Result, Source};
use crate::strategy::parse::{Declared, Form, Parser};
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::Rule;

/// The most instances of one axiom in one case.
const MAX_INSTANCES: usize = 10;

pub(super) static AXIOMS: LazyLock<Vec<Rule>> =
    LazyLock::new(|| read().expect("a test reads the axioms"));

fn read() -> Result<Vec<Rule>> {
    let source = Source::new("axioms.rules", include_str!("axioms.rules"));
    let (mut declared, mut axioms) = (Declared::default(), Vec::new());
    for sexp in sexp::parse(&source)? {
        for form in (Parser { source: &source, facts: &[], declared: &declared }).forms(&sexp)? {
            declared.note(&form);
            axioms.extend(if let Form::Rule(axiom) = form { Some(axiom) } else { None });
        }
    }
    Ok(axioms)
}

/// The values of the holes for each choice of different `applications` that the triggers match.
/// An axiom of two triggers is symmetric, so one order is enough.
fn instances(axiom: &Rule, applications: &[Application]) -> Vec<Vec<Fraction>> {
    let fits = |it: &&Application| axiom.left().operands_of(it.operation.op).is_some();
    let operands: Vec<&[Fraction]> =
        applications.iter().filter(fits).map(|it| &it.operands[..]).collect();
    match axiom.triggers.len() {
        1 => operands.into_iter().map(Vec::from).collect(),
        _ => (0..operands.len())
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .map(|(a, b)| [operands[a], operands[b]].concat())
            .collect(),
    }
}

impl Case<'_> {
    /// Adds the instances of the axioms that have this many triggers.
    pub(super) fn use_axioms(&mut self, triggers: usize) -> Step<()> {
        let (count, applications) = (self.applications.len(), self.applications.clone());
        for axiom in AXIOMS.iter().filter(|axiom| axiom.triggers.len() == triggers) {
            for holes in instances(axiom, &applications).iter().take(MAX_INSTANCES) {
                let rows = self.rows.len();
                let outcome = self.use_instance(axiom, holes);
                // The operations that an axiom mentions are no reason for further instances.
                self.applications.truncate(count);
                match outcome {
                    Err(Stop::Empty) => return Err(Stop::Empty),
                    _ if self.rows.len() > rows => self.stop_if_empty()?,
                    _ => self.fuel.spend(1)?,
                }
            }
        }
        Ok(())
    }

    fn use_instance(&mut self, axiom: &Rule, holes: &[Fraction]) -> Step<()> {
        for guard in axiom.guards.iter().filter_map(|guard| guard.as_condition()) {
            // An equation is not worth cases of its own: it counts if it is seen to hold.
            let holds = match guard.operands_of(Op::Eq) {
                Some([a, b]) => {
                    let (a, b) = (self.evaluate(a, holes)?, self.evaluate(b, holes)?);
                    self.are_equal(&a, &b)?
                }
                _ => self.holds(&guard, holes)?,
            };
            if !holds {
                return Ok(());
            }
        }
        self.assert(&axiom.conclusion, holes)
    }

    /// Records that `condition` is true, with as few new cases as possible.
    fn assert(&mut self, condition: &Pattern, holes: &[Fraction]) -> Step<()> {
        let Pattern::Apply(operation, operands) = condition else { return Ok(()) };
        match (operation.op, &operands[..]) {
            (Op::And, both) => both.iter().try_for_each(|part| self.assert(part, holes)),
            (Op::Or, [first, second]) => match self.holds(first, holes)? {
                true => Ok(()),
                false => self.assert(second, holes),
            },
            (Op::Ite, [test, then, otherwise]) => {
                let branch = if self.holds(test, holes)? { then } else { otherwise };
                self.assert(branch, holes)
            }
            (op @ (Op::Lt | Op::Le | Op::Eq), [a, b]) => {
                let (a, b) = (self.evaluate(a, holes)?, self.evaluate(b, holes)?);
                match op {
                    Op::Eq => self.assume_equal(&a, &b),
                    _ => self.assert_order(&a, &b, op == Op::Lt),
                }
            }
            _ => Ok(()),
        }
    }
}
