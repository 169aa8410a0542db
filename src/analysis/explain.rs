//! How the result of one line was reached.

use serde::Serialize;

use super::attempts::{self, Attempt};
use super::fixpoint::{Care, Schedule, Watch, is_on_line};
use super::guesses::Trial;
use super::service::Recorder;
use super::stages::{Domains, Request};
use super::transfer::{State, Transfer};
use super::{DomainKind, Options, Status};
use crate::number::Range;
use crate::program::{
    Error, ErrorKind, Instruction, Point, Program, Result, Span, Term, Var, with_deep_stack,
};
use crate::rewrite::{Binding, Fate, Trace};
use crate::strategy::{Rule, Settings, Strategy, Switch};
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
    /// What became of the rule that was asked about.
    pub(crate) rule: Option<RuleReport>,
}

/// Where one rule fired on a line, and why it did not elsewhere.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct RuleReport {
    pub name: String,
    pub places: Vec<Place>,
}

/// What became of a rule in one part of the analysis.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Place {
    pub place: String,
    pub fates: Vec<Fate>,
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
    /// Whether it is a check that is not proved.
    #[serde(skip)]
    pub is_alarm: bool,
    #[serde(skip)]
    edge: usize,
    /// What became of the rule that was asked about.
    #[serde(skip)]
    places: Vec<Place>,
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
    explain_line(program, options, line, None)
}

/// As [`explain`], and says where the rewrite, lemma or guess with this name fired, or why it did not.
/// A guess is followed in the loops around the line or, if there are none, in all.
pub fn explain_rule(
    program: &Program,
    options: &Options,
    line: u32,
    name: &str,
) -> Result<Explanation> {
    let strategy = &options.strategy;
    let rules = strategy.rules().into_iter().map(Rule::name);
    let names: Vec<&str> =
        rules.chain(strategy.guesses.iter().map(|it| it.name.as_str())).collect();
    if !names.contains(&name) {
        let message = format!("{} has no rewrite, lemma or guess named `{name}`", strategy.name());
        return Err(Error::new(ErrorKind::Invalid, message).suggesting(name, names));
    }
    let mut explanation = explain_line(program, options, line, Some(name))?;
    let mut places: Vec<Place> =
        explanation.steps.iter().flat_map(|it| it.places.clone()).collect();
    if strategy.guesses.iter().any(|guess| guess.name == name) {
        places.extend(with_deep_stack(|| guess_places(program, options, line, name))?);
    }
    explanation.rule = Some(RuleReport { name: name.into(), places });
    Ok(explanation)
}

fn explain_line(
    program: &Program,
    options: &Options,
    line: u32,
    rule: Option<&str>,
) -> Result<Explanation> {
    let mut steps = explained_steps(program, options, line, rule)?;
    let domain = Some(options.domain).filter(|it| *it != DomainKind::Auto).unwrap_or_default();
    let plain = Options { strategy: Strategy::without_rules(), domain, ..options.clone() };
    let baseline = explained_steps(program, &plain, line, None)?;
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
    Ok(Explanation { line, source, strategy, steps, rule: None })
}

fn explained_steps(
    program: &Program,
    options: &Options,
    line: u32,
    rule: Option<&str>,
) -> Result<Vec<Step>> {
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
        let request = Request::new(options, Domains::of(options.domain));
        let statuses = request.run(program)?.0.statuses;
        let mut schedule = request.schedule(program, Care::for_whole(program, options))?;
        schedule.watch = Watch::Line(line);
        let settings = attempts::first_settings(&schedule);
        let mut attempt = Attempt::solve(&schedule, &settings, request.domains.slices[0], None)?;
        let watched = std::mem::take(&mut attempt.solution.findings.watched);
        let step = |index: usize| {
            let states = watched.iter().filter(|entry| entry.0 == program.edges()[index].from);
            explain_edge(&mut attempt, index, &states.collect::<Vec<_>>(), &statuses, rule)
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
    rule: Option<&str>,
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
    let (mut recorder, mut places) =
        (Some(Recorder { rule: rule.map(String::from), ..recorder }), Vec::new());
    for (pass, (_, context, state)) in states.iter().rev().enumerate() {
        let mut state = state.clone();
        (attempt.transfer.point, attempt.transfer.context) = (edge.to, *context);
        attempt.transfer.service.recorder = recorder.take_if(|_| pass == 0);
        let followed = rule.filter(|_| pass == 0);
        let uses = |attempt: &Attempt| attempt.transfer.service.uses_on_values(followed?);
        let before = uses(attempt);
        let (failing, is_feasible) = attempt.transfer.execute(edge.instruction, &mut state);
        if let Some(before) = before.filter(|_| attempt.transfer.settings.is_on(Switch::OldValues))
        {
            let misses = ask_rules(attempt, edge.instruction, failing, &state);
            let fates = match uses(attempt).unwrap_or(before) - before {
                0 => misses,
                times => vec![Fate::Fired { times }],
            };
            places.push(Place { place: "symbolic values".into(), fates });
        }
        if is_feasible {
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
    let traces = recorder?.traces;
    for trace in traces.iter().filter(|trace| !trace.fates.is_empty()) {
        let place = format!("version {}, on {}", trace.version, trace.expression);
        if places.iter().all(|known| known.place != place || known.fates != trace.fates) {
            places.push(Place { place, fates: trace.fates.clone() });
        }
    }
    places.iter_mut().for_each(|it| it.place = format!("{instruction}: {}", it.place));
    let is_alarm = match edge.instruction {
        Instruction::Check(check, _) => statuses[check.0 as usize] == Status::Alarm,
        _ => false,
    };
    Some(Step { instruction, facts, traces, results, is_alarm, edge: index, places })
}

/// Gives the rules their turn on an instruction that has just run: in the prover, if it is a check
/// with `failing` runs, and otherwise on its value. Says why the rule being followed did not fire.
fn ask_rules(
    attempt: &mut Attempt,
    instruction: Instruction,
    failing: Option<State>,
    after: &State,
) -> Vec<Fate> {
    let transfer = &mut attempt.transfer;
    let traces = transfer.service.recorder.as_ref().map_or(0, |recorder| recorder.traces.len());
    if let Some(failing) = &failing {
        attempt.prover.refute(transfer, failing, false);
    }
    let has_misses = transfer.service.recorder.as_ref().is_some_and(|it| !it.misses.is_empty());
    if !has_misses {
        let mut state = after.clone();
        let value = match instruction {
            Instruction::Assign(var, _) => state.values.get(var),
            _ => state.knowledge.path.iter().next().copied(),
        };
        // A contradiction only says that no run gets here, which the results show.
        let _ =
            transfer.service.consequences(&mut state.knowledge, (&[], value), &mut |_, _, _| false);
    }
    let recorder = transfer.service.recorder.as_mut();
    recorder.map_or(Vec::new(), |recorder| {
        recorder.traces.truncate(traces);
        std::mem::take(&mut recorder.misses)
    })
}

/// What became of the instances of a guess, in the first attempt that makes guesses.
fn guess_places(program: &Program, options: &Options, line: u32, name: &str) -> Result<Vec<Place>> {
    let schedule = Schedule::new(program, options, Care::for_whole(program, options))?;
    let Some(settings) = attempts::settings(&schedule).into_iter().find(Settings::makes_guesses)
    else {
        return Ok(Vec::new());
    };
    let mut attempt =
        Attempt::solve(&schedule, &settings, Domains::of(options.domain).slices[0], None)?;
    let mut recorder = Recorder::default();
    for var in program.vars() {
        let read = attempt.transfer.service.symbols.var(var, program.variable(var).ty);
        recorder.names.insert(read, self::name(program, var));
    }
    let points = &schedule.order.points;
    let loops: Vec<&[Point]> = (0..points.len())
        .filter_map(|at| Some(&points[at..schedule.order.loop_at(at)?.end]))
        .collect();
    let has_line = |points: &[Point]| {
        points.iter().flat_map(|it| program.edges_from(*it)).any(|it| is_on_line(it, line))
    };
    let is_inside = loops.iter().any(|points| has_line(points));
    let place = |points: &[Point]| {
        let is_asked = |trial: &&Trial| {
            trial.head == points[0] && options.strategy.guesses[trial.guess].name == name
        };
        let fate = |trial: &Trial| {
            let condition = recorder.spell(&attempt.transfer.service.symbols, trial.condition, 0);
            Fate::Guessed { condition, result: trial.progress.name() }
        };
        let mut fates: Vec<Fate> = attempt.trials.iter().filter(is_asked).map(fate).collect();
        fates.extend(fates.is_empty().then_some(Fate::NoMatch));
        Place {
            place: format!("the loop at line {}", program.edges_from(points[0])[0].span.line),
            fates,
        }
    };
    Ok(loops.into_iter().filter(|points| !is_inside || has_line(points)).map(place).collect())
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
