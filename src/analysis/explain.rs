//! How the result of one line was reached.

use serde::Serialize;

use super::attempts::{self, Attempt};
use super::fixpoint::{Schedule, Watch, is_on_line};
use super::service::Recorder;
use super::transfer::{State, Transfer};
use super::{Options, Status};
use crate::number::Range;
use crate::program::{
    Error, ErrorKind, Instruction, Point, Program, Result, Span, Term, Var, with_deep_stack,
};
use crate::rewrite::{Binding, Trace};
use crate::strategy::Strategy;
use crate::symbolic::{Context, Role};

/// The most instructions of one line that are explained; a function's line has some for each call.
const MAX_INSTRUCTIONS: usize = 24;

/// The most symbolic values listed for one instruction.
const MAX_FACTS: usize = 16;

/// How one line was analysed: as text, as JSON, or as its e-graphs.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The line, from 1.
    pub(crate) line: u32,
    /// Its text.
    pub(crate) source: String,
    /// The name of the strategy.
    pub(crate) strategy: String,
    /// The line's instructions that some run reaches.
    pub(crate) steps: Vec<Step>,
}

/// How one instruction was analysed. In a loop, this is its last pass.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Step {
    /// The instruction, with terms spelled as in rule files.
    pub instruction: String,
    /// The variables that it reads, and those in their values.
    pub facts: Vec<Binding>,
    /// What each version did. A version that cannot improve on intervals here is not run.
    pub traces: Vec<Trace>,
    /// What came out, over all passes.
    pub results: Vec<Comparison>,
    #[serde(skip)]
    edge: usize,
}

/// The range of a variable or the status of a check, beside what `plain` finds.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Comparison {
    pub name: String,
    pub result: String,
    pub plain: String,
}

impl Comparison {
    /// A result for an instruction that `plain` is not yet known to reach.
    fn new(name: String, result: String) -> Self {
        Self { name, result, plain: "unreachable".into() }
    }
}

/// Analyses `program`, and explains one line of its main file.
pub fn explain(program: &Program, options: &Options, line: u32) -> Result<Explanation> {
    let mut steps = explained_steps(program, options, line)?;
    let plain = Options { strategy: Strategy::load("plain")?, ..options.clone() };
    let baseline = explained_steps(program, &plain, line)?;
    for step in &mut steps {
        let same = baseline
            .iter()
            .find(|other| other.edge == step.edge)
            .map_or(&[][..], |other| &other.results);
        for (own, other) in step.results.iter_mut().zip(same) {
            own.plain.clone_from(&other.result);
        }
    }
    let (source, strategy) =
        (program.sources()[0].line(line).trim().into(), options.strategy.name().into());
    Ok(Explanation { line, source, strategy, steps })
}

fn explained_steps(program: &Program, options: &Options, line: u32) -> Result<Vec<Step>> {
    let edges: Vec<usize> = (0..program.edges().len())
        .filter(|index| is_on_line(&program.edges()[*index], line))
        .collect();
    if edges.is_empty() {
        let error =
            Error::new(ErrorKind::Invalid, format!("line {line} has no assignment or test"));
        let lines = program
            .edges()
            .iter()
            .filter(|edge| is_on_line(edge, edge.span.line))
            .map(|edge| edge.span.line);
        let error = match lines.min_by_key(|other| other.abs_diff(line)) {
            Some(nearest) => error.with_help(format!("the nearest that has one is line {nearest}")),
            None => error,
        };
        let source = &program.sources()[0];
        let exists = (1..=source.text().lines().count()).contains(&(line as usize));
        return Err(if exists {
            error.at(source, Span { file: 0, line, column: 1, length: 1 })
        } else {
            error
        });
    }
    with_deep_stack(|| {
        let mut schedule = Schedule::new(program, options)?;
        schedule.watch = Watch::Line(line);
        let (settings, domains) =
            (attempts::settings(&schedule).swap_remove(0), attempts::domains(options.domain));
        let statuses = attempts::run(&schedule, domains, &mut |_, _, _| Ok(()))?.statuses;
        let top = domains[domains.len() - 1](program);
        let mut attempt = Attempt::solve(&schedule, &settings, top, false)?;
        let watched = std::mem::take(&mut attempt.solution.findings.watched);
        let step = |index: usize| {
            let states = watched.iter().filter(|entry| entry.0 == program.edges()[index].from);
            explain_edge(&mut attempt, index, &states.collect::<Vec<_>>(), &statuses)
        };
        Ok(edges.into_iter().filter_map(step).take(MAX_INSTRUCTIONS).collect())
    })
}

fn name(program: &Program, var: Var) -> String {
    Some(program.variable(var).name.clone())
        .filter(|name| !name.is_empty())
        .unwrap_or(format!("%{}", var.0))
}

fn explain_edge(
    attempt: &mut Attempt,
    index: usize,
    states: &[&(Point, Context, State)],
    statuses: &[Status],
) -> Option<Step> {
    let program = attempt.transfer.program;
    let (edge, last) = (&program.edges()[index], &states.last()?.2);
    let (term, read) = (edge.instruction.term()?, edge.instruction.read(program.terms()));
    let mut recorder = Recorder::default();
    for var in program.vars().filter(|var| !read.contains(var)).chain(read.iter().copied()) {
        let symbols = &mut attempt.transfer.service.symbols;
        let value = last.values.get(var).filter(|value| symbols.as_constant(*value).is_none());
        recorder.names.extend(
            value
                .into_iter()
                .chain([symbols.var(var, program.variable(var).ty)])
                .map(|t| (t, name(program, var))),
        );
    }
    let text = recorder.spell(&attempt.transfer.service.symbols, term, 0);
    let facts = facts(&attempt.transfer, &recorder, last, &read);

    let shown = edge.instruction.written().map_or(read, |var| vec![var]);
    let mut ranges = vec![Range::EMPTY; shown.len()];
    let mut recorder = Some(recorder);
    for (pass, (_, context, state)) in states.iter().rev().enumerate() {
        let mut state = state.clone();
        (attempt.transfer.point, attempt.transfer.context) = (edge.to, *context);
        attempt.transfer.service.recorder = recorder.take_if(|_| pass == 0);
        if attempt.transfer.execute(edge.instruction, &mut state).1 {
            ranges
                .iter_mut()
                .zip(&shown)
                .for_each(|(range, var)| *range = range.join(&state.numeric.range(*var)));
        }
        recorder = recorder.or(attempt.transfer.service.recorder.take());
    }
    let mut results: Vec<_> = shown
        .iter()
        .zip(ranges)
        .map(|(var, range)| Comparison::new(name(program, *var), range.to_string()))
        .collect();
    let instruction = match edge.instruction {
        Instruction::Assign(var, _) => format!("{} = {text}", name(program, var)),
        Instruction::Check(check, _) => {
            let (kind, status) =
                (program.checks()[check.0 as usize].kind, statuses[check.0 as usize]);
            let status = format!("{status:?}").to_lowercase();
            results.insert(0, Comparison::new(kind.to_string(), status));
            format!("check {text}")
        }
        _ => format!("assume {text}"),
    };
    Some(Step { instruction, facts, traces: recorder?.traces, results, edge: index })
}

/// The symbolic values of `variables`, and of the variables in those.
fn facts(
    transfer: &Transfer,
    recorder: &Recorder,
    state: &State,
    variables: &[Var],
) -> Vec<Binding> {
    let (symbols, program) = (&transfer.service.symbols, transfer.program);
    let (mut listed, mut facts) = (variables.to_vec(), Vec::new());
    for at in 0..MAX_FACTS {
        let Some((var, value)) = listed.get(at).map(|var| (*var, state.values.get(*var))) else {
            break;
        };
        let definition = |value: Term| match symbols.role(value) {
            Role::Defined(definition) | Role::Cut(definition) => Some(definition),
            Role::Free => None,
            _ => Some(value),
        };
        let Some(definition) = value.and_then(definition) else { continue };
        let own = name(program, var);
        let text = Some(recorder.spell(symbols, definition, 0)).filter(|text| *text != own);
        let value = text.unwrap_or_else(|| recorder.unfold(symbols, definition, 0));
        facts.push(Binding { variable: own, value });
        for holder in symbols
            .subterms(definition)
            .into_iter()
            .rev()
            .filter_map(|part| symbols.holder(&state.values, part))
        {
            listed.extend(Some(holder).filter(|holder| !listed.contains(holder)));
        }
    }
    facts
}
