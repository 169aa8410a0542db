//! Building a program one instruction at a time.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Call, Chain, Check, CheckId, CheckKind, Edge, Error, ErrorKind, Instruction, LoopHead,
    MAX_TERM_HEIGHT, Node, Point, Program, Result, Site, SiteId, Source, Span, Term, Terms, Var,
    Variable, operands_of,
};
use crate::number::Type;

/// Builds a [`Program`]. It has a current point, where the next instruction starts.
#[derive(Debug)]
pub(crate) struct Builder {
    program: Program,
    check_ids: FxHashMap<Check, CheckId>,
    points: u32,
    current: Point,
    span: Span,
}

impl Builder {
    /// An empty program from `source`, with the entry as the current point.
    pub(crate) fn new(source: Arc<Source>) -> Self {
        let program = Program {
            sources: vec![source],
            terms: Terms::default(),
            variables: Vec::new(),
            checks: Vec::new(),
            edges: Vec::new(),
            first_edge: Vec::new(),
            statements: Vec::new(),
            linked: 0,
            assumptions: Vec::new(),
            notes: FxHashMap::default(),
            sites: vec![Site::default()],
            calls: Vec::new(),
            loop_heads: Vec::new(),
            globals: Vec::new(),
            code: None,
            are_choices_bounds: false,
        };
        let (check_ids, span) = (FxHashMap::default(), Span::default());
        Self { program, check_ids, points: 2, current: Program::ENTRY, span }
    }

    /// Says that no run is free: a choice bounds a value that cannot be written exactly, and of several
    /// edges that let a run through, the later ones stand for what the first cannot follow.
    pub(crate) fn with_choices_as_bounds(mut self) -> Self {
        self.program.are_choices_bounds = true;
        self
    }

    /// Adds a file that spans can refer to, and gives its index.
    pub(crate) fn add_source(&mut self, source: Arc<Source>) -> u32 {
        self.program.sources.push(source);
        self.program.sources.len() as u32 - 1
    }

    /// Records something that is taken on trust about this program, as a clause that can follow
    /// "assumes that". One text is listed once, however often it is recorded.
    pub(crate) fn assumption(&mut self, clause: impl Into<String>) {
        let (clause, known) = (clause.into(), &mut self.program.assumptions);
        if let Err(at) = known.binary_search(&clause) {
            known.insert(at, clause);
        }
    }

    /// The store to make terms in.
    pub(crate) fn terms(&mut self) -> &mut Terms {
        &mut self.program.terms
    }

    /// Declares a variable. If `reported`, its range at the exit is part of the result.
    pub(crate) fn variable(&mut self, name: impl Into<String>, ty: Type, reported: bool) -> Var {
        self.program.variables.push(Variable { name: name.into(), ty, reported });
        Var(self.program.variables.len() as u32 - 1)
    }

    /// Declares a variable that results never show.
    pub(crate) fn temporary(&mut self, ty: Type) -> Var {
        self.variable("", ty, false)
    }

    /// The term that reads `var`.
    pub(crate) fn read(&mut self, var: Var) -> Term {
        let ty = self.program.variable(var).ty;
        self.program.terms.var(var, ty)
    }

    /// A new point that no edge leads to yet.
    pub(crate) fn point(&mut self) -> Point {
        self.points += 1;
        Point(self.points - 1)
    }

    /// Where the next instruction starts.
    pub(crate) fn current(&self) -> Point {
        self.current
    }

    /// Makes `point` the current point, without adding an edge.
    pub(crate) fn move_to(&mut self, point: Point) {
        self.current = point;
    }

    /// Says that the statement at `span` starts at the current point.
    pub(crate) fn statement(&mut self, span: Span) {
        self.span = span;
        self.program.statements.push((self.current, span));
    }

    /// Says that the next instructions come from `span`, without starting a statement.
    pub(crate) fn set_span(&mut self, span: Span) {
        self.span = span;
    }

    /// Adds an edge from the current point, which stays current.
    pub(crate) fn edge(&mut self, instruction: Instruction, to: Point) {
        let (from, span, site) = (self.current, self.span, SiteId::default());
        self.program.edges.push(Edge { from, to, instruction, span, site });
    }

    /// Adds an edge from the current point to a new one, which becomes current.
    pub(crate) fn emit(&mut self, instruction: Instruction) {
        let next = self.point();
        self.edge(instruction, next);
        self.current = next;
    }

    /// Emits a check that `condition` holds. One kind and span make one check, however often.
    /// Its alarm shows the variables that it reads.
    pub(crate) fn check(&mut self, kind: CheckKind, span: Span, condition: Term) {
        let program = &self.program;
        let name = |term| match program.terms.node(term) {
            Node::Var(var) => Some(program.variable(*var).name.as_str()),
            _ => None,
        };
        let spelling = |term| name(term).filter(|name| !name.is_empty()).map(Arc::from);
        let operands = operands_of(&program.terms, kind, &[condition], spelling);
        let is_constant = program.terms.as_constant(condition).is_some();
        self.check_at(Site { operands, is_constant, ..Site::default() }, kind, span, condition);
    }

    /// As [`Self::check`], for a check whose alarm shows what `site` says.
    pub(crate) fn check_at(&mut self, site: Site, kind: CheckKind, span: Span, condition: Term) {
        let id = self.check_id(Check { kind, span });
        self.emit(Instruction::Check(id, condition));
        let edge = self.program.edges.last_mut().expect("one has just been emitted");
        edge.site = SiteId(self.program.sites.len() as u32);
        self.program.sites.push(site);
    }

    /// The index of `check`, which is added if it is new.
    pub(crate) fn check_id(&mut self, check: Check) -> CheckId {
        let checks = &mut self.program.checks;
        *self.check_ids.entry(check).or_insert_with(|| {
            checks.push(check);
            CheckId(checks.len() as u32 - 1)
        })
    }

    /// The chain of `outer` and one more call.
    pub(crate) fn call(&mut self, outer: Chain, call: Call) -> Chain {
        self.program.calls.push((call, outer));
        Some(self.program.calls.len() as u32 - 1)
    }

    pub(crate) fn loop_head(&mut self, head: LoopHead) {
        self.program.loop_heads.push(head);
    }

    /// Says that every function after `declaration` can name `var`.
    pub(crate) fn global(&mut self, var: Var, declaration: Span) {
        self.program.globals.push((var, declaration));
    }

    /// The terms and variables so far. The edges are in no order yet.
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// Gives the check of this kind and span a note to show with its alarm, unless it has one.
    pub(crate) fn note(&mut self, kind: CheckKind, span: Span, text: impl Into<String>) {
        self.program.notes.entry(Check { kind, span }).or_insert_with(|| text.into());
    }

    /// Goes on at `point`, which becomes current.
    pub(crate) fn fall_into(&mut self, point: Point) {
        self.edge(Instruction::Skip, point);
        self.current = point;
    }

    /// Goes to `point`. What is emitted next is unreachable, until [`Self::move_to`].
    pub(crate) fn jump(&mut self, point: Point) {
        self.edge(Instruction::Skip, point);
        self.current = self.point();
    }

    /// Goes to one of two points by `condition`, and leaves the current point as [`Self::jump`].
    pub(crate) fn branch(&mut self, condition: Term, if_true: Point, if_false: Point) {
        let negation = self.program.terms.not(condition);
        self.edge(Instruction::Assume(condition), if_true);
        self.edge(Instruction::Assume(negation), if_false);
        self.current = self.point();
    }

    /// The number of terms so far.
    pub(crate) fn term_count(&self) -> u32 {
        self.program.terms.count()
    }

    /// The number of edges so far.
    pub(crate) fn edge_count(&self) -> usize {
        self.program.edges.len()
    }

    /// Leads the current point to the exit, and gives the program.
    pub(crate) fn finish(mut self) -> Result<Program> {
        self.edge(Instruction::Skip, Program::EXIT);
        let mut program = self.program;
        for edge in &program.edges {
            let error = if edge.to == Program::ENTRY || edge.from == Program::EXIT {
                Error::new(ErrorKind::Invalid, "an edge leads to the entry or leaves the exit")
            } else if edge
                .instruction
                .term()
                .is_some_and(|t| program.terms.height(t) > MAX_TERM_HEIGHT)
            {
                let message =
                    format!("an expression is more than {MAX_TERM_HEIGHT} operators deep");
                Error::new(ErrorKind::Limit, message).with_help("name some of its parts")
            } else {
                continue;
            };
            return Err(error.at(&program.sources[edge.span.file as usize], edge.span));
        }
        program.edges.sort_by_key(|edge| edge.from);
        program.first_edge = vec![0; self.points as usize + 1];
        for edge in &program.edges {
            program.first_edge[edge.from.0 as usize + 1] += 1;
        }
        for point in 0..self.points as usize {
            program.first_edge[point + 1] += program.first_edge[point];
        }
        Ok(program)
    }
}
