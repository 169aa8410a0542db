//! From the typed tree to a control-flow graph.

mod arithmetic;
mod calls;
mod conditions;
mod expressions;
mod indices;
mod knowledge;
mod library;
mod memory;
mod order;
mod probes;
mod statements;
mod terms;
mod values;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::calls::Frame;
use self::knowledge::{Context, Knowledge};
use self::memory::storage::Storage;
use self::order::{Event, Log};
use self::terms::Fold;
use self::values::Value;
use super::Options;
use super::text::{Extent, Text};
use super::tree::{Definition, Function, Home, ObjectId, Unit};
use super::types::{Bits, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{
    Builder, CheckKind, Error, ErrorKind, Instruction, Point, Program, Result, Span, Term, Terms,
    Var,
};

/// The most edges in a program, once its calls are inlined.
const MAX_EDGES: usize = 4_000_000;

/// The most expressions, statements and cells that are lowered, in all passes.
const MAX_STEPS: usize = 40_000_000;

/// The deepest nesting of expressions, statements and calls together.
const MAX_DEPTH: usize = 20_000;

/// The most scalars in one structure, counting each array's element once.
const MAX_SCALARS: Bits = 100_000;

/// What a variable belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Program,
    Function(ObjectId),
    /// It is a temporary, which one place in the graph writes.
    Expression,
}

/// One pass over the program.
struct Lowering<'a> {
    unit: &'a Unit,
    text: &'a Text,
    options: &'a Options,
    entry: ObjectId,
    /// The names of the entry function's variables, which hide those of globals in results.
    shadowed: FxHashSet<&'a str>,
    knowledge: &'a mut Knowledge,
    /// Whether this pass has relied on something false.
    is_stale: bool,
    /// The constructs that are not modelled, each with a point just before it.
    refusals: Vec<(Point, Error)>,

    builder: Builder,
    span: Span,
    /// The number of statements so far.
    statements: usize,
    /// Points that were made and not needed.
    spare_points: Vec<Point>,
    /// The end of the instructions that initialise static objects.
    prologue: Point,
    /// The static objects whose initialisers are being lowered.
    initialising: Vec<ObjectId>,
    storages: Vec<Option<Rc<Storage>>>,
    owners: Vec<Owner>,

    frames: Vec<Frame<'a>>,
    /// The context of each function that has a frame.
    active: FxHashMap<ObjectId, Context>,
    /// The values that parameters stand for.
    arguments: FxHashMap<ObjectId, Value>,
    /// The variables that those values read, each with its parameter.
    pins: Vec<(Var, (Context, ObjectId))>,
    log: Log,
    depth: usize,
    /// Whether the current operand is one that is not always evaluated.
    is_guarded: bool,
    /// Whether a function of another file has been called.
    has_called_out: bool,
}

/// Lowers the program that starts at the entry function.
pub fn program(unit: &Unit, text: &Text, options: &Options) -> Result<Program> {
    let (entry, function) = entry_function(unit, options)?;
    let mut knowledge = Knowledge::default();
    loop {
        let mut lowering = Lowering::new(unit, text, options, entry, &mut knowledge);
        if let Err(error) = lowering.run(function) {
            // Calls that lead to recursion can be too many to follow.
            return Err(lowering.refusals.into_iter().next().map_or(error, |refusal| refusal.1));
        }
        if !lowering.is_stale {
            let (program, refusals) = (lowering.builder.finish()?, lowering.refusals);
            return first_reachable(&program, refusals).map_or(Ok(program), Err);
        }
        knowledge.pass += 1;
        knowledge.steps += unit.objects.len();
    }
}

fn entry_function<'a>(unit: &'a Unit, options: &Options) -> Result<(ObjectId, &'a Function)> {
    let name = options.entry.as_deref().unwrap_or("main");
    let mut others = Vec::new();
    for (id, object) in (0..).map(ObjectId).zip(&unit.objects) {
        match &object.definition {
            Definition::Function(function) if object.name == name => {
                return Ok((id, function.as_ref().map_err(Clone::clone)?));
            }
            Definition::Function(_) => others.push(object.name.as_str()),
            _ => {}
        }
    }
    let error = Error::new(ErrorKind::Invalid, format!("no function `{name}` is defined"));
    Err(match options.entry {
        Some(_) if others.len() <= 50 => error.suggesting(name, others),
        _ => error.with_help("name the function to start from with --entry"),
    })
}

/// The first refusal that some path leads to.
fn first_reachable(program: &Program, refusals: Vec<(Point, Error)>) -> Option<Error> {
    refusals.first()?;
    let (mut is_reached, mut waiting) = (vec![false; program.point_count()], vec![Program::ENTRY]);
    while let Some(point) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[point.0 as usize], true) {
            waiting.extend(program.edges_from(point).iter().map(|edge| edge.to));
        }
    }
    refusals.into_iter().find(|(point, _)| is_reached[point.0 as usize]).map(|refusal| refusal.1)
}

impl<'a> Lowering<'a> {
    fn new(
        unit: &'a Unit,
        text: &'a Text,
        options: &'a Options,
        entry: ObjectId,
        knowledge: &'a mut Knowledge,
    ) -> Self {
        let mut builder = Builder::new(text.sources()[0].clone());
        for source in &text.sources()[1..] {
            builder.add_source(source.clone());
        }
        let locals = unit.objects.iter().filter(|object| {
            matches!(object.home, Home::Local { function, outermost: true, .. } if function == entry)
        });
        Self {
            unit,
            text,
            options,
            entry,
            shadowed: locals.map(|object| object.name.as_str()).collect(),
            knowledge,
            is_stale: false,
            refusals: Vec::new(),
            builder,
            span: Span::default(),
            statements: 0,
            spare_points: Vec::new(),
            prologue: Program::ENTRY,
            initialising: Vec::new(),
            storages: vec![None; unit.objects.len()],
            owners: Vec::new(),
            frames: Vec::new(),
            active: FxHashMap::default(),
            arguments: FxHashMap::default(),
            pins: Vec::new(),
            log: Log::default(),
            depth: 0,
            is_guarded: false,
            has_called_out: false,
        }
    }

    fn run(&mut self, function: &'a Function) -> Result<()> {
        let (at, start) = (self.unit[self.entry].at, self.builder.point());
        self.check_type(&function.result, at)?;
        self.set_span(self.text.span(at));
        self.builder.move_to(start);
        self.inline(self.entry, function, None, at)?;
        let end = self.builder.current();
        self.builder.move_to(self.prologue);
        self.builder.edge(Instruction::Skip, start);
        self.builder.move_to(end);
        Ok(())
    }

    /// Gives the entry function's parameters any values. `argc` is not negative.
    fn start_entry(&mut self, function: &Function) -> Result<()> {
        for (position, &id) in function.parameters.iter().enumerate() {
            let storage = self.storage(id)?;
            for (index, cell) in storage.cells.iter().enumerate() {
                self.set_cell(id, index, cell, None);
            }
            if position == 0
                && self.unit[id].ty.ty == Ty::INT
                && self.unit[self.entry].name == "main"
            {
                let count = self.read_cell(&storage, 0).number();
                let is_natural =
                    self.terms().within(count, &Interval::at_least(Number::ZERO, false));
                self.builder.emit(Instruction::Assume(is_natural));
            }
        }
        Ok(())
    }

    fn terms(&mut self) -> &mut Terms {
        self.builder.terms()
    }

    fn set_span(&mut self, span: Span) {
        self.span = span;
        self.builder.set_span(span);
    }

    fn invalid(&self, at: Extent, message: &str) -> Error {
        self.text.error(ErrorKind::Invalid, at, message)
    }

    /// Refuses a type that is not modelled, or that has too many parts.
    fn check_type(&self, ty: &Ty, at: Extent) -> Result<()> {
        if let Ty::Array(array) = ty {
            return self.check_type(&array.element, at);
        }
        if let Some(construct) = self.unit.types.unmodelled(ty) {
            return Err(self.text.unsupported(at, construct));
        }
        if self.unit.types.record(ty).is_some_and(|record| record.scalars > MAX_SCALARS) {
            let message = format!("a structure has more than {MAX_SCALARS} members in all");
            return Err(self.text.error(ErrorKind::Limit, at, message));
        }
        Ok(())
    }

    /// Runs `job` one level deeper, within the limits.
    fn nested<T>(&mut self, at: Extent, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            let message =
                format!("expressions, statements and calls are nested more than {MAX_DEPTH} deep");
            return Err(self.text.error(ErrorKind::Limit, at, message));
        }
        self.knowledge.steps += 1;
        self.check_budget()?;
        self.depth += 1;
        let result = job(self);
        self.depth -= 1;
        result
    }

    fn check_budget(&self) -> Result<()> {
        let excess = if self.builder.edge_count() > MAX_EDGES {
            format!("has more than {MAX_EDGES} instructions")
        } else if self.knowledge.steps > MAX_STEPS {
            format!("takes more than {MAX_STEPS} steps to read")
        } else {
            return Ok(());
        };
        let error =
            Error::new(ErrorKind::Limit, format!("with its calls inlined, the program {excess}"));
        Err(error.at(&self.text.sources()[self.span.file as usize], self.span))
    }

    fn variable(&mut self, name: String, ty: Type, is_reported: bool, owner: Owner) -> Var {
        self.owners.push(owner);
        self.builder.variable(name, ty, is_reported)
    }

    fn temporary(&mut self, ty: Type) -> Var {
        self.variable(String::new(), ty, false, Owner::Expression)
    }

    /// The value of a variable; for a summary, that of one of the scalars it stands for.
    fn read(&mut self, var: Var, is_summary: bool) -> Term {
        self.log(var, false);
        let term = self.builder.read(var);
        let is_unknown = self.log.unknown.iter().any(|(changing, _)| changing.contains(&var));
        if !is_summary && !is_unknown {
            return term;
        }
        let ty = self.terms().ty(term);
        let sample = self.temporary(ty);
        self.builder.emit(if is_unknown {
            Instruction::Forget(sample)
        } else {
            Instruction::Sample(sample, var)
        });
        self.builder.read(sample)
    }

    fn assign(&mut self, var: Var, term: Term) {
        self.write(var, Instruction::Assign(var, term));
    }

    fn forget(&mut self, var: Var) {
        self.write(var, Instruction::Forget(var));
    }

    fn write(&mut self, var: Var, instruction: Instruction) {
        self.log(var, true);
        for (_, parameter) in self.pins.iter().filter(|pin| pin.0 == var) {
            self.is_stale |= self.knowledge.unsteady.insert(*parameter);
        }
        self.knowledge.steps += 1 + self.pins.len() / 64;
        self.builder.emit(instruction);
    }

    /// Ends the current path.
    fn stop(&mut self) {
        let nowhere = self.builder.point();
        self.builder.move_to(nowhere);
    }

    /// Checks that `condition` holds if the property covers this kind of failure, and else assumes
    /// it.
    fn require(&mut self, kind: CheckKind, at: Extent, condition: Term) {
        let is_assertion = kind == CheckKind::Assertion;
        let is_trivial = self.terms().decided(condition) == Some(true);
        if self.options.property.covers(kind) {
            if is_assertion || !is_trivial {
                self.record(Event::Check);
                self.builder.check(kind, self.text.span(at), condition);
            }
        } else if is_assertion {
            self.assume(conditions::Outcome::Term(condition));
        } else if !is_trivial {
            self.record(Event::Stop);
            // In a guarded operand, it is worth more to keep the whole a single term.
            if !self.is_guarded {
                self.builder.emit(Instruction::Assume(condition));
            }
        }
    }
}
