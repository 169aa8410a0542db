//! Transfer functions of the product of a numerical domain and the symbolic values.

mod constants;
mod direct;
mod join;
mod symbolic;
mod test;
mod versions;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::numeric::Numeric;
use super::values::Evaluator;
use crate::number::Range;
use crate::program::{Liveness, Point, Program, Term, Var};
use crate::rewrite::Rewriter;
use crate::strategy::{Budget, Settings, Switch, Version};
use crate::symbolic::{Context, Knowledge, Origin, Symbols, Values};

/// An abstract state that is not known to be empty.
#[derive(Clone)]
pub(super) struct State {
    pub numeric: Numeric,
    pub values: Values,
    pub knowledge: Knowledge,
}

/// How much is known of the variables' symbolic values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Facts {
    /// Nothing: no version substitutes.
    None,
    /// The paper's symbolic constants: an assignment gives its variable a symbol, defined as the
    /// expression that was written. Only variables have ranges.
    Constants,
    /// Values are simplified terms, shared between variables, and every term has a range.
    Values,
}

/// A version, a term, and whether the term is tested.
type Question = (usize, Term, bool);

/// Runs instructions on states.
pub(super) struct Transfer<'a> {
    pub program: &'a Program,
    pub liveness: &'a Liveness,
    pub settings: &'a Settings,
    pub facts: Facts,
    pub evaluator: Evaluator,
    /// The versions that work on whole instructions, but for plain ones.
    pub rewriters: Vec<Rewriter>,
    /// Whether some version evaluates expressions as written.
    has_plain: bool,
    /// Whether the current test is a check.
    checking: bool,
    /// For each point, the last symbolic constant that an assignment leading there gave.
    definitions: Vec<Option<constants::Definition>>,
    /// Where the current instruction ends, and in which unrolled iterations.
    pub point: Point,
    pub context: Context,
    /// Whether a leaf occurs twice in some arithmetic part of a program's term.
    repeats: Vec<Option<bool>>,
    /// The parts worth substituting, or nothing if the version cannot help.
    worth_substituting: FxHashMap<Question, Option<Rc<[Term]>>>,
    /// The last answers.
    answers: FxHashMap<Question, versions::Answer>,
    /// The variables whose symbolic constants have named each symbol.
    users: FxHashMap<Term, Vec<Var>>,
}

impl<'a> Transfer<'a> {
    pub(super) fn new(
        program: &'a Program,
        liveness: &'a Liveness,
        versions: &[Version],
        settings: &'a Settings,
    ) -> Self {
        let facts = match versions.iter().any(|version| version.substitution.is_some()) {
            _ if settings.is_on(Switch::OldValues) => Facts::Values,
            true => Facts::Constants,
            false => Facts::None,
        };
        let on_subterms = |version: &Version| {
            facts == Facts::Values && version.settings.is_on(Switch::EverySubterm)
        };
        let large = program.edges().len() > settings.budget(Budget::SmallProgram);
        let runs = |version: &&Version| {
            !(version.is_plain() || (large && version.settings.is_on(Switch::SmallProgramsOnly)))
        };
        let (subterms, rewriters) = (versions.iter().filter(runs).map(Rewriter::new))
            .partition(|rewriter| on_subterms(&rewriter.version));
        Self {
            program,
            liveness,
            settings,
            facts,
            evaluator: Evaluator::new(Symbols::new(program.terms()), subterms, settings, large),
            rewriters,
            has_plain: versions.iter().any(Version::is_plain),
            checking: false,
            definitions: Vec::new(),
            point: Program::ENTRY,
            context: Context::default(),
            repeats: Vec::new(),
            worth_substituting: FxHashMap::default(),
            answers: FxHashMap::default(),
            users: FxHashMap::default(),
        }
    }

    /// The state at the entry.
    pub(super) fn start(&mut self, top: Numeric) -> State {
        let mut state =
            State { numeric: top, values: Values::default(), knowledge: Knowledge::default() };
        for var in self.program.vars().filter(|var| self.liveness.is_live(Program::ENTRY, *var)) {
            self.rename(&mut state, var, Origin::Value(self.context, Program::ENTRY, var));
        }
        state
    }

    /// Gives `var` a new symbol as its value, with the range that it has now.
    pub(super) fn rename(&mut self, state: &mut State, var: Var, origin: Origin) {
        if self.facts == Facts::None {
            return;
        }
        let symbol = self.evaluator.symbols.symbol(origin, self.program.variable(var).ty, None);
        self.evaluator.symbols.bind(&mut state.values, var, symbol);
        if self.facts == Facts::Values {
            self.evaluator.declare(&mut state.knowledge, symbol, state.numeric.range(var));
        }
    }

    /// Gives `var` any value in `range`.
    pub(super) fn choose(&mut self, state: &mut State, var: Var, range: &Range) {
        state.numeric.assign(var, range, &[]);
        if self.liveness.is_live(self.point, var) {
            self.rename(state, var, Origin::Value(self.context, self.point, var));
        } else {
            state.values.remove(var);
        }
    }

    /// Makes the ranges of `var` and of its symbolic value one, and gives it.
    pub(super) fn refresh(&mut self, state: &mut State, var: Var) -> Range {
        let range = state.numeric.range(var);
        let Some(value) = state.values.get(var).filter(|_| self.facts == Facts::Values) else {
            return range;
        };
        let refreshed = self.evaluator.learn(&mut state.knowledge, value, &range);
        if refreshed != range {
            state.numeric.restrict(var, &refreshed);
        }
        refreshed
    }

    /// `var ← term`: the meet of what each version says.
    pub(super) fn assign(&mut self, state: &mut State, var: Var, term: Term) {
        let definition =
            (self.facts == Facts::Constants).then(|| self.definition(state, var, term));
        let value = definition.map(|(value, _)| value).or_else(|| self.value_of(state, term));
        let relational = state.numeric.is_relational();
        let (mut range, mut forms) = (Range::ANY, Vec::new());
        let mut bounded = false;
        for index in 0..self.rewriters.len() {
            if let Some(found) = self.run_version(index, state, (term, value), false) {
                (range, bounded) = (range.meet(&found.0.into()), true);
                forms.extend(found.1);
            }
        }
        if let (Facts::Values, Some(value)) = (self.facts, value) {
            range = range.meet(&self.evaluator.range(&mut state.knowledge, value));
        } else if self.has_plain || !bounded {
            range = range.meet(&self.evaluate(state, term));
        }
        if relational && self.wants_written_form(bounded) {
            forms.extend(self.written_form(state, term).filter(|form| !forms.contains(form)));
        }
        state.numeric.assign(var, &range, &forms);
        match value {
            Some(value) if self.facts == Facts::Values => {
                let value = self.evaluator.shortened(&mut state.knowledge, value);
                self.evaluator.symbols.bind(&mut state.values, var, value);
                self.refresh(state, var);
            }
            _ => definition.into_iter().for_each(|(_, symbol)| {
                self.evaluator.symbols.bind(&mut state.values, var, symbol)
            }),
        }
    }

    /// Whether a relational domain gets the form as written, given whether a version gave it any.
    fn wants_written_form(&self, has_forms: bool) -> bool {
        !has_forms || (self.has_plain && !self.evaluator.frugal)
    }

    /// The version at `index` among those that work on whole instructions.
    fn version(&self, index: usize) -> Rc<Version> {
        self.rewriters[index].version.clone()
    }
}
