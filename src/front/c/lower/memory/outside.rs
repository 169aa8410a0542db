//! What code outside the program can change.
//!
//! An object is exposed if such code can name it, was given its address, or may have been: once an
//! address has become an integer or plain bytes, nothing tells where it goes. A pointer whose
//! target is unknown leads to no other object of the program.

use std::collections::BTreeSet;

use super::pointer::{Source, Targets};
use super::storage::{Content, Storage};

use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::order::Event;
use crate::front::c::lower::values::Value;

use crate::front::c::tree::{Definition, Expr, ExprKind, Home, Object, ObjectId};
use crate::front::c::types::Ty;
use crate::program::Result;

/// Once code outside the program has changed so many cells, reading them gives any value instead.
const MAX_SPOILT: usize = 100_000;

/// What the pointers among `values` may point to.
pub fn targets<'v>(values: impl IntoIterator<Item = &'v Value>) -> Targets {
    let mut all = Targets::default();
    for scalar in values.into_iter().flat_map(Value::leaves) {
        if let Value::Pointer(pointer) = scalar {
            all.add(&pointer.targets);
        }
    }
    all
}

/// Whether a constant expression is made of numbers alone, and so holds no address in any form.
fn is_numeric(expr: &Expr) -> bool {
    use ExprKind::*;
    match &expr.kind {
        Number(_) => true,
        Convert(a) | Negate(a) | Complement(a) | Not(a) => is_numeric(a),
        Binary(_, both) | And(both) | Or(both) => both.iter().all(is_numeric),
        Choose(three) => three.iter().all(is_numeric),
        _ => false,
    }
}

fn may_start_with_address(object: &Object) -> bool {
    match &object.definition {
        Definition::Initialiser(Ok(parts)) => !parts.iter().all(|part| is_numeric(&part.1)),
        Definition::Initialiser(Err(_)) => true,
        _ => false,
    }
}

/// Whether other files can name the variable, and it is used here or may start with an address.
fn is_shared(object: &Object) -> bool {
    object.home == Home::Public
        && !matches!(object.ty.ty, Ty::Function(_))
        && (object.reads > 0
            || object.is_assigned
            || object.escapes
            || may_start_with_address(object))
}

impl Lowering<'_> {
    /// A function of another file may change every variable that it can name or reach, and call the
    /// functions that it is given. Without `id`, it may be any function that is exposed.
    pub fn call_unknown(
        &mut self,
        id: Option<ObjectId>,
        arguments: &[Argument],
        ty: &Ty,
    ) -> Result<Value> {
        let callee = match id {
            Some(id) => format!("`{}`, which has no body,", self.unit[id].name),
            None => "code that is called through a pointer to no known function".to_owned(),
        };
        self.builder.assumption(format!(
            "{callee} does not fail, free a block or change a `const` object, and calls only the \
             functions that it is handed"
        ));
        let values: Vec<Value> = arguments.iter().map(|argument| argument.0.clone()).collect();
        self.expose(&targets(&values));
        self.open_up();
        self.note_callbacks(&values)?;
        if id.is_none() {
            let exposed = self.exposed_objects()?;
            self.add_callbacks(exposed);
        }
        self.record(Event::Stop);
        self.run_outside()?;
        Ok(self.any_value_from(ty, id.map_or(Source::Bytes, Source::Outside)))
    }

    /// Does all that code outside the program may do.
    pub fn run_outside(&mut self) -> Result<()> {
        self.spoil_exposed()?;
        self.spoil_library_state()?;
        self.call_back()
    }

    /// Notes that code outside the program may call the functions that `values` lead to.
    pub fn note_callbacks(&mut self, values: &[Value]) -> Result<()> {
        let reached = self.reachable(targets(values).objects().collect())?;
        self.add_callbacks(reached);
        Ok(())
    }

    fn add_callbacks(&mut self, objects: BTreeSet<ObjectId>) {
        for id in objects {
            if matches!(self.object(id).definition, Definition::Function(_)) {
                self.builder.assumption(format!(
                    "`{}`, which is handed to code outside the program, runs only within calls of \
                     such code and at the exit",
                    self.unit[id].name
                ));
                self.is_stale |= self.knowledge.callbacks.insert(id) && self.has_called_back;
            }
        }
    }

    /// Exposes the objects that other files can name.
    pub fn open_up(&mut self) {
        if !std::mem::replace(&mut self.is_open, true) {
            let objects = (0..).map(ObjectId).zip(&self.unit.objects);
            self.expose_objects(objects.filter(|entry| is_shared(entry.1)).map(|entry| entry.0));
        }
    }

    /// Exposes also the static objects whose addresses are taken: functions that are not followed
    /// from the entry may hand those on.
    pub fn open_wide(&mut self) {
        self.open_up();
        let is_lent = |object: &Object| {
            object.escapes
                && !matches!(object.home, Home::Local { .. })
                && !matches!(object.definition, Definition::Text(_) | Definition::Function(_))
                && !self.text.is_library(object.at)
        };
        let objects = (0..).map(ObjectId).zip(&self.unit.objects);
        let lent: Vec<ObjectId> =
            objects.filter(|entry| is_lent(entry.1)).map(|entry| entry.0).collect();
        self.knowledge.steps += self.unit.objects.len() / 16;
        self.expose_objects(lent.into_iter());
    }

    /// Whether the volatile pointers of an object hold what the program has stored in them. Nothing
    /// else knows of an automatic variable, and only its name leads to one whose address is not taken.
    pub fn keeps_pointers(&self, id: ObjectId) -> bool {
        let object = self.object(id);
        let is_own = !object.escapes && matches!(object.definition, Definition::Initialiser(_));
        self.function_of(id).is_some() || (is_own && !self.knowledge.interrupted.contains(&id))
    }

    /// A function that the entry does not call, but which assigns a volatile pointer, may be a
    /// handler of interrupts or signals.
    pub fn check_kept_pointers(&mut self) {
        for id in std::mem::take(&mut self.kept) {
            let is_called = |function| {
                self.reached.contains(function) && !self.knowledge.callbacks.contains(function)
            };
            let object = &self.unit[id];
            if object.assigners.iter().all(is_called) {
                self.builder.assumption(format!(
                    "no interrupt changes a volatile pointer in `{}`",
                    object.name
                ));
            } else {
                self.is_stale |= self.knowledge.interrupted.insert(id);
            }
        }
    }

    /// The value of a volatile object.
    pub fn any_volatile(&mut self, ty: &Ty) -> Value {
        self.note_many_runs();
        if ty.pointee().is_some() {
            self.open_wide();
        }
        self.any_value_from(ty, Source::Volatile)
    }

    /// A value that is read through a pointer to no known object.
    pub fn load_foreign(&mut self, targets: &Targets, ty: &Ty) -> Value {
        self.any_value_from(ty, targets.unknown.map_or(Source::Volatile, |origin| origin.source))
    }

    /// Whether each read of an object gives any value, as code outside changes it so often.
    pub fn is_blurred(&self, id: ObjectId) -> bool {
        self.knowledge.are_exposed_volatile
            && self.knowledge.exposed.contains(&id)
            && !self.object(id).ty.constant
    }

    /// Lets all that a library function may write through a pointer hold any value.
    pub fn write_through(&mut self, targets: &Targets) -> Result<()> {
        if targets.unknown.is_some() {
            self.spoil_exposed()?;
        }
        self.spoil(&targets.known)
    }

    /// Does what may still happen once the program has returned or called `exit`.
    pub fn before_exit(&mut self) -> Result<()> {
        if self.knowledge.are_exposed_volatile || !self.knowledge.callbacks.is_empty() {
            self.spoil_all_exposed()?;
        }
        self.call_back()
    }

    /// Notes that the addresses of `targets` are no longer followed.
    pub fn expose(&mut self, targets: &Targets) {
        self.expose_objects(targets.objects());
    }

    /// Exposes what a value points to, if it is a pointer.
    pub fn expose_value(&mut self, value: &Value) {
        if let Value::Pointer(pointer) = value {
            self.expose(&pointer.targets);
        }
    }

    /// Exposes what the pointers among `cells` point to.
    pub fn expose_cells(&mut self, storage: &Storage, cells: impl Iterator<Item = usize>) {
        for index in cells {
            let targets = self.targets_in(storage, index);
            self.expose(&targets);
        }
    }

    /// Exposes what the pointers in an object point to.
    pub fn expose_contents(&mut self, id: ObjectId) -> Result<()> {
        let storage = self.storage(id)?;
        self.expose_cells(&storage, 0..storage.cells.len());
        Ok(())
    }

    fn expose_objects(&mut self, objects: impl Iterator<Item = ObjectId>) {
        let before = self.knowledge.exposed.len();
        self.knowledge.exposed.extend(objects);
        self.is_stale |= self.has_called_out && self.knowledge.exposed.len() > before;
    }

    /// Lets the exposed objects hold any value.
    pub fn spoil_exposed(&mut self) -> Result<()> {
        if self.spoilt > MAX_SPOILT && !self.knowledge.are_exposed_volatile {
            (self.knowledge.are_exposed_volatile, self.is_stale) = (true, true);
        }
        if self.knowledge.are_exposed_volatile { Ok(()) } else { self.spoil_all_exposed() }
    }

    fn spoil_all_exposed(&mut self) -> Result<()> {
        let exposed = self.exposed_objects()?;
        self.spoil(&exposed.into_iter().map(|id| self.whole(id)).collect::<Vec<_>>())
    }

    /// The exposed objects, with all that their pointers lead to.
    pub fn exposed_objects(&mut self) -> Result<BTreeSet<ObjectId>> {
        let roots: Vec<ObjectId> = self.knowledge.exposed.iter().copied().collect();
        let (count, exposed) = (roots.len(), self.reachable(roots)?);
        // The initialiser of an object that was reached may have exposed more.
        self.is_stale |= self.knowledge.exposed.len() > count;
        self.expose_objects(exposed.iter().copied());
        self.has_called_out = true;
        Ok(exposed)
    }

    /// What one cell may point to: nothing, unless it is a pointer.
    pub fn targets_in(&mut self, storage: &Storage, index: usize) -> Targets {
        match &storage.cells[index].content {
            Content::Pointer { .. } => self.targets_of(storage.object, index),
            Content::Constant(Value::Pointer(pointer)) => pointer.targets.clone(),
            _ => Targets::default(),
        }
    }

    /// The objects that pointers lead to from `roots`, these included.
    fn reachable(&mut self, mut waiting: Vec<ObjectId>) -> Result<BTreeSet<ObjectId>> {
        let mut found = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            let object = self.object(id);
            let is_literal = matches!(object.definition, Definition::Text(_));
            // Only its initialiser can put an address into an object that is not modelled. If that
            // may be so, asking for its cells refuses it.
            let is_opaque = self.unit.types.unmodelled(&object.ty.ty).is_some()
                && !may_start_with_address(&object);
            if is_literal || is_opaque || !found.insert(id) || !self.is_alive(id) {
                continue;
            }
            self.knowledge.steps += 1;
            let storage = self.storage(id)?;
            for index in 0..storage.cells.len() {
                let targets = self.targets_in(&storage, index);
                waiting.extend(targets.objects());
            }
        }
        Ok(found)
    }
}
