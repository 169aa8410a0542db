//! A site: a pattern that a program computes, with the values that runs gave its holes.

use std::collections::BTreeSet;

use super::evaluate::{hull, value};
use crate::analysis::{Options, analyze};
use crate::number::{Interval, Type};
use crate::program::{Builder, Instruction, Op, Source, Term};
use crate::strategy::rule::Pattern;

/// What a rule at a site would be for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Need {
    /// The analysis gives the pattern this range, which is too wide.
    Range(Interval),
    /// The pattern is too wide because its holes depend on each other. In another shape, the
    /// analysis may see how.
    Shape,
    /// An alarm depends on the pattern, and linear arithmetic knows nothing of it.
    Relation,
    /// The pattern is a condition behind an alarm, and was true in every run.
    Goal,
}

/// What is in one hole.
#[derive(Clone, Debug)]
pub(super) struct Filling {
    pub is_integer: bool,
    /// A bit for each leaf that it depends on.
    pub leaves: u64,
    /// The hull of its samples, without an end that is far out.
    pub range: Interval,
}

/// A pattern, with the values that its holes had at one place of a program.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub pattern: Pattern,
    pub holes: Vec<Filling>,
    pub samples: Vec<Vec<f64>>,
    pub need: Need,
    /// The term that the pattern is the top of.
    pub root: Term,
}

impl Site {
    /// The hull of the values that `pattern` has on the samples.
    pub fn attained(&self, pattern: &Pattern) -> Interval {
        hull(self.samples.iter().map(|sample| value(pattern, sample)))
    }

    /// The range that the analysis is likely to give `pattern`. That is interval arithmetic, but a
    /// function of one leaf beside others is taken to get its true range.
    pub fn estimate(&self, pattern: &Pattern) -> Interval {
        let (operation, operands) = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => return self.holes[*hole].range.clone(),
            Pattern::Constant(number) => return Interval::point(number.clone()),
            Pattern::Apply(operation, operands) => (operation, operands),
        };
        let leaves = self.leaves(pattern);
        if leaves.count_ones() == 1 && leaves != self.leaves(&self.pattern) {
            return self.attained(pattern);
        }
        let ranges = Vec::from_iter(operands.iter().map(|operand| self.estimate(operand)));
        match &operands[..] {
            [a, b] if a == b && operation.op == Op::Mul => ranges[0].square(),
            _ => operation.op.on_intervals(&Vec::from_iter(&ranges)),
        }
    }

    fn leaves(&self, pattern: &Pattern) -> u64 {
        match pattern {
            Pattern::Hole(hole) => self.holes[*hole].leaves,
            _ => pattern.operands().iter().fold(0, |all, operand| all | self.leaves(operand)),
        }
    }

    /// Whether a hole that varies occurs twice, other than in one square.
    pub fn has_repeats(&self) -> bool {
        (0..self.holes.len()).any(|it| self.holes[it].leaves != 0 && uses(&self.pattern, it) > 1)
    }

    /// Whether `hole` shares a leaf with one that is not among `others`.
    fn is_tied(&self, hole: usize, others: &BTreeSet<usize>) -> bool {
        let outside = (0..self.holes.len()).filter(|it| !others.contains(it));
        outside.into_iter().any(|it| self.holes[it].leaves & self.holes[hole].leaves != 0)
    }

    /// Whether it is one or two operations of a field on holes, of which some depend on each other.
    pub fn is_tangled(&self) -> bool {
        let is_plain = |part: &&Pattern| match part {
            Pattern::Apply(top, _) => matches!(top.op, Op::Add | Op::Sub | Op::Mul | Op::Div),
            _ => part.as_constant().is_none(),
        };
        self.pattern.size() <= 5
            && self.pattern.parts().iter().all(is_plain)
            && self.pattern.parts().into_iter().any(is_opaque)
            && !self.has_repeats()
            && (0..self.holes.len()).any(|hole| self.is_tied(hole, &BTreeSet::from([hole])))
    }

    /// Whether each innermost operation shows something that a hole in its place would hide: a hole
    /// that occurs again, or one that is tied to the rest beside one that varies apart from it.
    pub fn is_lean(&self) -> bool {
        let is_innermost = |part: &&Pattern| {
            !part.operands().is_empty() && part.operands().iter().all(|it| it.operands().is_empty())
        };
        self.pattern.parts().into_iter().filter(is_innermost).all(|part| {
            let holes = part.holes();
            let varying = Vec::from_iter(holes.iter().filter(|it| self.holes[**it].leaves != 0));
            let copies = self.pattern.parts().into_iter().filter(|it| *it == part).count();
            varying.iter().any(|it| uses(&self.pattern, **it) > copies * uses(part, **it))
                || matches!(varying[..], [a, b] if self.holes[*a].leaves != self.holes[*b].leaves
                    && (self.is_tied(*a, &holes) || self.is_tied(*b, &holes)))
        })
    }

    /// The range that the analysis gives the pattern alone, with each hole in its range.
    pub fn analysed(&self, options: &Options) -> Option<Interval> {
        fn term(builder: &mut Builder, pattern: &Pattern, holes: &[Term]) -> Term {
            match pattern {
                Pattern::Hole(hole) | Pattern::Entry(hole) => holes[*hole],
                Pattern::Constant(number) => builder.terms().constant(number.clone()),
                Pattern::Apply(operation, operands) => {
                    let operands =
                        Vec::from_iter(operands.iter().map(|it| term(builder, it, holes)));
                    builder.terms().apply(*operation, &operands)
                }
            }
        }
        let mut builder = Builder::new(Source::new("site", ""));
        let mut holes = Vec::new();
        for hole in &self.holes {
            let ty = if hole.is_integer { Type::Int } else { Type::Real };
            let var = builder.temporary(ty);
            let choice = builder.terms().choice(ty, &hole.range.clone().into());
            builder.emit(Instruction::Assign(var, choice));
            holes.push(builder.read(var));
        }
        let result = builder.variable("result", Type::Real, true);
        let value = term(&mut builder, &self.pattern, &holes);
        builder.emit(Instruction::Assign(result, value));
        // If subdivision were enough for the whole term, its range would not be wide.
        let options = Options { split: Some(0), ..options.clone() };
        Some(analyze(&builder.finish().ok()?, &options).ok()?.exit()?.range(result).finite)
    }

    /// How many times as wide as the pattern's values `range` is.
    pub fn loss(&self, range: &Interval) -> f64 {
        range.width() / self.attained(&self.pattern).width()
    }
}

/// How often `hole` occurs in `pattern`. The factors of a square count as one.
fn uses(pattern: &Pattern, hole: usize) -> usize {
    match pattern.operands_of(Op::Mul) {
        Some([a, b]) if a == b => uses(a, hole),
        _ if *pattern == Pattern::Hole(hole) => 1,
        _ => pattern.operands().iter().map(|operand| uses(operand, hole)).sum(),
    }
}

/// Whether linear arithmetic takes the top of `pattern` for an unknown.
pub(super) fn is_opaque(pattern: &Pattern) -> bool {
    let Pattern::Apply(operation, operands) = pattern else { return false };
    match operation.op {
        Op::Add | Op::Sub | Op::Neg => false,
        Op::Mul => operands.iter().all(|operand| operand.as_constant().is_none()),
        Op::Div => operands[1].as_constant().is_none(),
        op => !op.is_condition(),
    }
}
