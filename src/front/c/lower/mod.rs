//! From the typed tree to a control-flow graph.

mod arithmetic;
mod calls;
mod conditions;
mod entry;
mod expressions;
mod indices;
mod knowledge;
mod latitude;
mod library;
mod memory;
mod order;
mod probes;
mod sites;
mod statements;
mod terms;
mod values;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::calls::effects::Collector;
use self::calls::recursion::Fixpoint;
use self::calls::{Call, Frame};
use self::entry::Arguments;
use self::knowledge::Knowledge;
pub use self::latitude::Latitude;
pub use self::library::{models, models_for};
use self::memory::objects::{Context, Instance};
use self::memory::pointer::Targets;
use self::memory::shadows::Shadows;
use self::memory::storage::{Role, Slot, Storage};
use self::order::{Event, Log};
use self::sites::Spellings;
use self::terms::Fold;
use self::values::Value;
use super::Options;
use super::text::{Extent, Text};
use super::tree::{Definition, Function, Home, Life, ObjectId, Unit};
use super::types::{Bits, Ty};
use crate::number::Type;
use crate::program::{
    Builder, CheckKind, Error, ErrorKind, Instruction, Point, Program, Result, Span, Term, Terms,
    Var,
};

/// The most edges in a program, once its calls are inlined.
const MAX_EDGES: usize = 4_000_000;

/// The most terms. An access through a pointer makes some for each object that it may lead to.
const MAX_TERMS: u32 = 5_000_000;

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
    /// Whether it has met an unchecked access through a pointer that leads to no object.
    has_stray_access: bool,
    /// The constructs that are not modelled, each with a point just before it.
    refusals: Vec<(Point, Error)>,
    latitude: Latitude,

    builder: Builder,
    span: Span,
    spellings: Spellings,
    /// The number of statements so far.
    statements: usize,
    /// Points that were made and not needed.
    spare_points: Vec<Point>,
    /// The end of the instructions that initialise static objects.
    prologue: Point,
    /// The static objects whose initialisers are being lowered.
    initialising: Vec<ObjectId>,
    /// The automatic ones.
    declaring: Vec<ObjectId>,
    storages: FxHashMap<ObjectId, Rc<Storage>>,
    ghosts: FxHashMap<(ObjectId, Role), Var>,
    shadows: Shadows,
    owners: Vec<Owner>,
    /// What each variable holds, unless it is a temporary.
    slots: Vec<Option<Slot>>,
    /// The objects whose addresses each integer variable was computed from.
    addresses: FxHashMap<Var, Targets>,
    /// The number of pointers that have been stored among the bytes of each object.
    pool_stores: FxHashMap<ObjectId, usize>,
    /// The results of operations that give no signalling NaN.
    quiet: FxHashSet<Term>,

    /// The automatic variables in scope whose addresses are taken.
    living: Vec<ObjectId>,
    /// The objects whose end has been lowered.
    ended: FxHashSet<ObjectId>,
    /// The allocations so far.
    allocated: Vec<ObjectId>,
    /// The temporaries that hold bases for the statements under way.
    pending_bases: Vec<Var>,

    frames: Vec<Frame<'a>>,
    /// The index of the frame of each instance of a function that has one.
    active: FxHashMap<ObjectId, usize>,
    /// The values that parameters stand for.
    arguments: FxHashMap<ObjectId, Value>,
    /// The variables that those values read, each with its parameter.
    pins: Vec<(Var, (Context, ObjectId))>,
    log: Log,
    depth: usize,
    /// Whether the current operand is one that is not always evaluated.
    is_guarded: bool,

    fixpoints: Vec<Fixpoint>,
    /// How many fixpoints each first call of a recursion has led to.
    branches: FxHashMap<Context, usize>,
    /// The starts of the shared bodies.
    shared: FxHashMap<ObjectId, Point>,
    collectors: Vec<Collector>,
    /// The bodies whose effects have been relied on.
    skipped: FxHashSet<Context>,
    /// The steps that each function took to inline, without the shared bodies that it called.
    sizes: FxHashMap<ObjectId, usize>,
    /// The steps before this pass, and those that its shared bodies took.
    first_step: usize,
    shared_steps: usize,

    command: Option<Arguments>,
    /// The library's models, by the names of the functions that they stand for.
    models: FxHashMap<&'a str, ObjectId>,
    /// The library's variables that the program uses, by their names.
    library_state: FxHashMap<&'a str, ObjectId>,
    /// Whether the objects that other files can name have been exposed.
    is_open: bool,
    /// Whether the set of exposed objects has been relied on, and that of the callbacks.
    has_called_out: bool,
    has_called_back: bool,
    /// The functions whose bodies have been lowered.
    reached: FxHashSet<ObjectId>,
    /// The static variables whose volatile pointers are taken to hold what was stored.
    kept: Vec<ObjectId>,
    /// The number of cells that code outside the program has changed.
    spoilt: usize,
}

/// Lowers the program that starts at the entry function.
pub fn program(unit: &Unit, text: &Text, options: &Options) -> Result<(Program, Latitude)> {
    let (entry, function) = entry_function(unit, options)?;
    let mut knowledge = Knowledge::default();
    loop {
        let mut lowering = Lowering::new(unit, text, options, entry, &mut knowledge);
        lowering.run(function)?;
        if lowering.has_stray_access && !lowering.is_stale {
            lowering.is_stale = !std::mem::replace(&mut lowering.knowledge.follows_strays, true);
        }
        if !lowering.is_stale {
            let (program, refusals) = (lowering.builder.finish()?, lowering.refusals);
            return first_reachable(&program, refusals)
                .map_or(Ok((program, lowering.latitude)), Err);
        }
        knowledge.pass += 1;
        knowledge.steps += unit.objects.len();
    }
}

pub fn entry_function<'a>(unit: &'a Unit, options: &Options) -> Result<(ObjectId, &'a Function)> {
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
        // The models come last, and no place in them is reported.
        let own = text.sources().len() - text.parts().iter().filter(|part| part.is_library).count();
        for source in &text.sources()[1..own] {
            builder.add_source(source.clone());
        }
        let locals = unit.objects.iter().filter(|object| {
            matches!(object.home, Home::Local { function, life: Life::Call, .. } if function == entry)
        });
        Self {
            unit,
            text,
            options,
            entry,
            first_step: knowledge.steps,
            has_called_out: knowledge.are_exposed_volatile,
            shadowed: locals.map(|object| object.name.as_str()).collect(),
            knowledge,
            is_stale: false,
            has_stray_access: false,
            refusals: Vec::new(),
            latitude: Latitude::default(),
            builder,
            span: Span::default(),
            spellings: Spellings::default(),
            statements: 0,
            spare_points: Vec::new(),
            prologue: Program::ENTRY,
            initialising: Vec::new(),
            declaring: Vec::new(),
            storages: FxHashMap::default(),
            ghosts: FxHashMap::default(),
            shadows: Shadows::default(),
            addresses: FxHashMap::default(),
            pool_stores: FxHashMap::default(),
            branches: FxHashMap::default(),
            shared: FxHashMap::default(),
            sizes: FxHashMap::default(),
            quiet: FxHashSet::default(),
            ended: FxHashSet::default(),
            skipped: FxHashSet::default(),
            slots: Vec::new(),
            living: Vec::new(),
            allocated: Vec::new(),
            pending_bases: Vec::new(),
            fixpoints: Vec::new(),
            collectors: Vec::new(),
            owners: Vec::new(),
            frames: Vec::new(),
            active: FxHashMap::default(),
            arguments: FxHashMap::default(),
            pins: Vec::new(),
            log: Log::default(),
            depth: 0,
            is_guarded: false,
            shared_steps: 0,
            command: None,
            models: library::models(unit),
            library_state: library::state(unit),
            is_open: false,
            has_called_back: false,
            reached: FxHashSet::default(),
            kept: Vec::new(),
            spoilt: 0,
        }
    }

    fn run(&mut self, function: &'a Function) -> Result<()> {
        let (at, start) = (self.unit[self.entry].at, self.builder.point());
        self.check_type(&function.result, at)?;
        self.set_span(self.text.span(at));
        self.builder.move_to(start);
        let call = Call { id: self.entry, function, at };
        self.inline(call, Instance::Depth(0), |this| this.start_entry(function))?;
        self.find_cycles();
        self.check_kept_pointers();
        self.note_globals();
        self.latitude.has_many_runs |= !self.library_state.is_empty();
        let end = self.builder.current();
        self.builder.move_to(self.prologue);
        self.builder.edge(Instruction::Skip, start);
        self.builder.move_to(end);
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
        self.text.error(ErrorKind::Invalid, self.site(at), message)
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
        } else if self.builder.term_count() > MAX_TERMS {
            format!("has more than {MAX_TERMS} different operations")
        } else if self.knowledge.steps > MAX_STEPS {
            format!("takes more than {MAX_STEPS} steps to read")
        } else {
            return Ok(());
        };
        let error =
            Error::new(ErrorKind::Limit, format!("with its calls inlined, the program {excess}"));
        Err(error.at(&self.text.sources()[self.span.file as usize], self.span))
    }

    fn variable(&mut self, name: String, ty: Type, is_reported: bool, slot: Option<Slot>) -> Var {
        let function =
            |slot: Slot| self.function_of(slot.object).map_or(Owner::Program, Owner::Function);
        self.owners.push(slot.map_or(Owner::Expression, function));
        self.slots.push(slot);
        self.builder.variable(name, ty, is_reported)
    }

    fn temporary(&mut self, ty: Type) -> Var {
        self.variable(String::new(), ty, false, None)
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
        self.follow_addresses(sample, term);
        self.emit_write(if is_unknown {
            Instruction::Forget(sample)
        } else {
            Instruction::Sample(sample, var)
        });
        self.builder.read(sample)
    }

    fn assign(&mut self, var: Var, term: Term) {
        self.follow_addresses(var, term);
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
        self.emit_write(instruction);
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
                let site = self.site_of(kind, condition);
                self.builder.check_at(site, kind, self.text.span(self.site(at)), condition);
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
