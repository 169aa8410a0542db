//! Transfer functions of the product of a numerical domain and the symbolic values.

mod constants;
mod direct;
mod expansion;
mod join;
mod modes;
mod policy;
mod symbolic;
mod test;
mod versions;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fixpoint::Care;
use super::numeric::Numeric;
use super::service::Service;
use crate::number::Range;
use crate::program::{Instruction, Liveness, Point, Program, Term, Var};
use crate::strategy::{Settings, Strategy, Version};
use crate::symbolic::{Context, Knowledge, Origin, Values};
use policy::Policy;

/// An abstract state that is not known to be empty.
#[derive(Clone)]
pub(super) struct State {
    pub numeric: Numeric,
    pub values: Values,
    pub knowledge: Knowledge,
}

/// A version, a term, and whether the term is tested.
type Question = (usize, Term, bool);

/// Runs instructions on states.
pub(super) struct Transfer<'a> {
    pub program: &'a Program,
    pub liveness: &'a Liveness,
    pub settings: &'a Settings,
    pub service: Service,
    policy: Policy,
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
        strategy: &Strategy,
        settings: &'a Settings,
        care: Care,
    ) -> Self {
        let versions = &strategy.versions;
        Self {
            program,
            liveness,
            settings,
            service: Service::new(program, liveness, strategy, settings, care == Care::Quick),
            policy: Policy::of(versions, settings),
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

    /// Runs `instruction` on `state`. Gives the runs that may fail it, if it is a check and there are
    /// any, and says whether `state` may have runs left.
    pub(super) fn execute(
        &mut self,
        instruction: Instruction,
        state: &mut State,
    ) -> (Option<State>, bool) {
        match instruction {
            Instruction::Skip => {}
            Instruction::Assign(var, term) => self.assign(state, var, term),
            Instruction::Assume(condition) => return (None, self.assume(state, condition, true)),
            Instruction::Check(_, condition) => return self.check(state, condition),
            Instruction::Forget(var) => {
                self.choose(state, var, &self.program.variable(var).ty.values())
            }
            Instruction::Sample(var, source) => {
                let range = self.refresh(state, source);
                self.choose(state, var, &range);
            }
        }
        (None, true)
    }

    /// Gives `var` any value in `range`.
    fn choose(&mut self, state: &mut State, var: Var, range: &Range) {
        state.numeric.assign(var, range, &[]);
        if self.liveness.is_live(self.point, var) {
            self.rename(state, var, Origin::Value(self.context, self.point, var));
        } else {
            state.values.remove(var);
        }
    }

    /// `var ← term`: the meet of what each version says.
    fn assign(&mut self, state: &mut State, var: Var, term: Term) {
        self.service.forget_news();
        let assigned = self.assigned(state, var, term);
        let relational = state.numeric.is_relational();
        let (mut range, mut forms) = (Range::ANY, Vec::new());
        let mut bounded = false;
        for index in self.service.on_instructions() {
            if let Some(found) = self.run_version(index, state, (term, assigned.value), false) {
                (range, bounded) = (range.meet(&found.0.into()), true);
                forms.extend(found.1);
            }
        }
        if let Some(value) = assigned.ranged() {
            range = range.meet(&self.service.range(&mut state.knowledge, value));
        } else if self.has_plain || !bounded {
            range = range.meet(&self.evaluate(state, term));
        }
        if relational && self.wants_written_form(bounded) {
            forms.extend(self.written_form(state, term).filter(|form| !forms.contains(form)));
        }
        self.assign_numerically(state, (var, term), &range, &forms);
        self.remember(state, var, assigned);
        self.share_lemmas(state);
    }

    /// Whether a relational domain gets the form as written, given whether a version gave it any.
    fn wants_written_form(&self, has_forms: bool) -> bool {
        !has_forms || (self.has_plain && !self.service.frugal)
    }
}
