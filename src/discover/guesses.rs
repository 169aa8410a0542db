//! Guesses: relations that fit the states at the head of a loop, said in terms of the loop's own
//! assignments and tests, so that they carry over to loops of the same shape.

use std::collections::BTreeSet;

use super::equations::{self, Models};
use super::heads::{Head, Heads};
use super::proposal::Proposal;
use super::template::{Role, Template, entry, moved};
use crate::number::Number;
use crate::program::Op;
use crate::strategy::datalog::Given;
use crate::strategy::rule::Pattern;

/// The most guesses of one kind for one loop, and the most variables that are set beside each other.
const MAX_OF_KIND: usize = 4;
const MAX_COMPARED: usize = 6;

/// How deep in a condition or in an assigned term a part is looked for.
const MAX_DEPTH: usize = 2;

/// A guess whose instance no state has refuted.
pub(super) struct Fitted {
    proposal: Proposal,
    /// Whether some state has shown it to be true.
    is_seen: bool,
}

impl Head<'_> {
    /// The guess of `condition`, if it fits the states.
    pub(super) fn fit(
        &self,
        template: &Template,
        name: &str,
        condition: &Pattern,
    ) -> Option<Fitted> {
        let is_seen = template.support(condition, &self.states)? > 0;
        Some(Fitted { proposal: template.proposal(name, condition), is_seen })
    }

    fn changes(&self, term: &Pattern) -> bool {
        term.holes().iter().any(|var| self.survey.changes.contains(var))
    }

    /// Whether `term` can be said at the head.
    pub(super) fn is_live(&self, term: &Pattern) -> bool {
        term.holes().iter().all(|var| self.survey.live.contains(var))
    }

    /// The terms that are assigned to `var`, in their spellings without wraps and roundings.
    pub(super) fn updates(&self, var: usize) -> impl Iterator<Item = &Pattern> {
        let is_machine = |part: &Pattern| match part {
            Pattern::Apply(top, _) => {
                top.rounding.is_some() || matches!(top.op, Op::Wrap(_) | Op::Cast)
            }
            _ => false,
        };
        let terms = self.survey.assigned.iter().filter(move |it| it.0 == var).map(|it| &it.1);
        terms.filter(move |term| !term.parts().into_iter().any(is_machine))
    }
}

/// Guesses for all the loops. Those that runs have borne out come first.
pub(super) fn propose(heads: &Heads, seed: u64) -> Vec<Proposal> {
    let (mut models, mut found) = (Models::new(seed), Vec::new());
    for head in &heads.loops {
        let kinds = [
            assertions(head),
            remainders(head),
            equations::of_updates(head, &mut models),
            limits(head),
            equations::of_states(head),
            orders(head),
        ];
        for (kind, mut fitted) in kinds.into_iter().enumerate() {
            let mut seen = BTreeSet::new();
            fitted.retain(|it| seen.insert(it.proposal.clone()));
            let first = fitted.into_iter().take(MAX_OF_KIND);
            found.extend(first.map(|it| ((!it.is_seen, kind), it.proposal)));
        }
    }
    found.sort_by_key(|entry| entry.0);
    found.into_iter().map(|entry| entry.1).collect()
}

/// The parts of `term` that lie under operators for which `opens` holds, each with the way to it.
fn parts_under(term: &Pattern, opens: fn(Op) -> bool) -> Vec<(Vec<usize>, &Pattern)> {
    let (mut found, mut next) = (vec![(Vec::new(), term)], 0);
    while let Some((way, part)) = found.get(next).cloned() {
        if way.len() < MAX_DEPTH && matches!(part, Pattern::Apply(top, _) if opens(top.op)) {
            let operands = part.operands().iter().enumerate();
            found.extend(operands.map(|(at, operand)| ([&way[..], &[at]].concat(), operand)));
        }
        next += 1;
    }
    found
}

/// `term` with only the operators on the `way` to a part, and `hole` in the place of that. Each
/// operand beside the way is any term, but for the variable `kept`.
fn outline(
    template: &mut Template,
    term: &Pattern,
    way: &[usize],
    hole: &Pattern,
    kept: Option<&Pattern>,
) -> Pattern {
    let (Some((next, rest)), Pattern::Apply(top, operands)) = (way.split_first(), term) else {
        return hole.clone();
    };
    let operand = |(at, operand): (usize, &Pattern)| match at == *next {
        true => outline(template, operand, rest, hole, kept),
        false if Some(operand) == kept => template.hole(operand),
        false => template.new_hole(Role::Any, operand),
    };
    Pattern::Apply(*top, operands.iter().enumerate().map(operand).collect())
}

/// What the program asserts, or a part of that.
fn assertions(head: &Head) -> Vec<Fitted> {
    let mut found = Vec::new();
    for asserted in &head.survey.asserted {
        for (way, part) in parts_under(asserted, |op| matches!(op, Op::And | Op::Or)) {
            if head.changes(part) && head.is_live(part) {
                let mut template = Template::new(head.survey);
                let hole = template.new_hole(Role::Any, part);
                let whole = outline(&mut template, asserted, &way, &hole, None);
                template.given(Given::Asserted, [whole]);
                let name = if way.is_empty() { "assertion" } else { "part-of-assertion" };
                found.extend(head.fit(&template, name, &hole).map(|it| (way.len(), it)));
            }
        }
    }
    found.sort_by_key(|entry| entry.0);
    found.into_iter().map(|entry| entry.1).collect()
}

/// That a variable keeps its remainder by some number: by one that its assignments name, or else by
/// the greatest that fits.
fn remainders(head: &Head) -> Vec<Fitted> {
    let divides = |m: Pattern, x: &Pattern| {
        Pattern::apply(Op::Eq, [Pattern::apply(Op::Rem, [moved(x), m]), Pattern::number(0)])
    };
    let mut found = Vec::new();
    for &var in &head.survey.integers {
        let (variable, known) = (Pattern::Hole(var), found.len());
        let distances = head.states.iter().filter_map(|state| state.value(&moved(&variable)));
        let distances = Vec::from_iter(distances.filter(|distance| !distance.is_zero()));

        let updates = || head.updates(var).filter(|update| update.operands().contains(&variable));
        for update in updates() {
            for (way, part) in parts_under(update, |op| matches!(op, Op::Add | Op::Sub | Op::Mul)) {
                let is_modulus = match part {
                    Pattern::Constant(number) => number.is_integer() && *number > Number::ONE,
                    _ => matches!(part, Pattern::Hole(it) if head.survey.fixed.contains(it)),
                };
                if is_modulus {
                    let mut template = Template::new(head.survey);
                    let (x, m) = (template.hole(&variable), template.hole(part));
                    let shape = outline(&mut template, update, &way, &m, Some(&variable));
                    template.given(Given::Assigned, [x.clone(), shape]);
                    template.guard(Some("integer"), x.clone());
                    if part.as_constant().is_some() {
                        template
                            .guard(None, Pattern::apply(Op::Lt, [Pattern::number(1), m.clone()]));
                    }
                    let name =
                        if way.len() == 1 { "remainder-by-step" } else { "remainder-by-factor" };
                    found.extend(head.fit(&template, name, &divides(m, &x)));
                }
            }
        }
        let divisor = (distances.len() > 1).then(|| Number::common_divisor(distances.iter()));
        if let Some((divisor, update)) =
            divisor.filter(|it| *it > Number::ONE).zip(updates().next())
            && found.len() == known
        {
            let mut template = Template::new(head.survey);
            let (x, shape) = (template.hole(&variable), template.generalised(update, true));
            template.given(Given::Assigned, [x.clone(), shape]);
            found.extend(head.fit(
                &template,
                "remainder-kept",
                &divides(Pattern::Constant(divisor), &x),
            ));
        }
    }
    found
}

/// That a variable which is compared with a term gets no further than that, or than a step past it.
/// It may also have started beyond, and not have moved.
fn limits(head: &Head) -> Vec<Fitted> {
    let mut found = Vec::new();
    for (test, side) in head.survey.tested.iter().flat_map(|test| [(test, 0), (test, 1)]) {
        let Pattern::Apply(top, sides) = test else { continue };
        let (Op::Lt | Op::Le | Op::Eq, Some(variable @ Pattern::Hole(var))) =
            (top.op, sides.get(side))
        else {
            continue;
        };
        let end = &sides[1 - side];
        if !head.changes(variable) || head.changes(end) || !head.is_live(end) {
            continue;
        }
        for update in head.updates(*var) {
            let Pattern::Apply(step, operands) = update else { continue };
            let (Op::Add | Op::Sub, [first, amount]) = (step.op, &operands[..]) else { continue };
            if first != variable || head.changes(amount) || !head.is_live(amount) {
                continue;
            }
            let mut template = Template::new(head.survey);
            let (x, end) = (template.hole(variable), template.new_hole(Role::Any, end));
            let amount = template.hole(amount);
            let compared =
                if side == 0 { [x.clone(), end.clone()] } else { [end.clone(), x.clone()] };
            template.given(Given::Tested, [Pattern::apply(*top, compared)]);
            template.given(
                Given::Assigned,
                [x.clone(), Pattern::apply(*step, [x.clone(), amount.clone()])],
            );
            let before = |op, limit: &Pattern| match step.op {
                Op::Add => Pattern::apply(op, [x.clone(), limit.clone()]),
                _ => Pattern::apply(op, [limit.clone(), x.clone()]),
            };
            let past = Pattern::apply(*step, [end.clone(), amount]);
            let stayed = Pattern::apply(Op::Eq, [x.clone(), entry(&x)]);
            let or_stayed = |bound| Pattern::apply(Op::Or, [stayed.clone(), bound]);
            let name = if step.op == Op::Add { "stops-rising" } else { "stops-falling" };
            // A run seldom gets to the end of a long loop, so the test says which bound is tight.
            let bounds = match top.op {
                Op::Eq => vec![before(Op::Le, &end), or_stayed(before(Op::Le, &end))],
                _ if (side == 0) != (step.op == Op::Add) => continue,
                op => vec![or_stayed(before(op, &past))],
            };
            found.extend(bounds.iter().find_map(|bound| head.fit(&template, name, bound)));
        }
    }
    found
}

/// The strongest order that holds between two variables, and between how far they have moved.
fn orders(head: &Head) -> Vec<Fitted> {
    let (changes, mut found) = (&head.survey.changes, Vec::new());
    let changes =
        &changes[..changes.len().min(if head.states.is_empty() { 0 } else { MAX_COMPARED })];
    for (first, second) in changes.iter().flat_map(|a| changes.iter().map(move |b| (*a, *b))) {
        let mut template = Template::new(head.survey);
        let [x, y] = [first, second].map(|var| template.hole(&Pattern::Hole(var)));
        let pairs = match first == second {
            true => vec![
                ("never-falls", [entry(&x), x.clone()]),
                ("never-rises", [x.clone(), entry(&x)]),
            ],
            false => vec![
                ("stays-behind", [x.clone(), y.clone()]),
                ("moves-less", [moved(&x), moved(&y)]),
            ],
        };
        for (name, sides) in pairs {
            let equal = head.fit(&template, "stay-equal", &Pattern::apply(Op::Eq, sides.clone()));
            let ordered = || head.fit(&template, name, &Pattern::apply(Op::Le, sides));
            found.extend(
                equal.filter(|_| first != second).or_else(ordered).map(|it| (first == second, it)),
            );
        }
    }
    found.sort_by_key(|entry| entry.0);
    found.into_iter().map(|entry| entry.1).collect()
}
