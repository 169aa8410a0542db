//! What code outside the program can change.
//!
//! An object is exposed if such code can name it, was given its address, or may have been: once an
//! address has become an integer or plain bytes, nothing tells where it goes. A wild pointer leads
//! to no other object of the program.

use std::collections::BTreeSet;

use super::storage::{Content, Storage};
use crate::front::c::builtin::{Builtin, Math};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::order::Event;
use crate::front::c::lower::values::{Targets, Value};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Home, Object, ObjectId};
use crate::front::c::types::Ty;
use crate::program::Result;

/// What the pointers among `arguments` may point to.
pub fn targets(arguments: &[Argument]) -> Targets {
    let mut all = Targets::default();
    for scalar in arguments.iter().flat_map(|argument| argument.0.leaves()) {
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

/// The arguments that the library keeps, to write through them in later calls.
fn lent<'a>(function: &str, arguments: &'a [Argument]) -> &'a [Argument] {
    let positions = match function {
        "fmemopen" | "setstate" => 0..1,
        "open_memstream" | "open_wmemstream" => 0..2,
        "setbuf" | "setbuffer" | "setvbuf" | "initstate" => 1..2,
        _ => 0..0,
    };
    arguments.get(positions).unwrap_or_default()
}

impl Lowering<'_> {
    /// A function of another file may change every variable that it can name or reach.
    pub fn call_unknown(
        &mut self,
        id: ObjectId,
        arguments: &[Argument],
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let given = targets(arguments);
        let reached = self.reachable(given.known.iter().map(|target| target.object).collect())?;
        if reached.iter().any(|id| matches!(self.unit[*id].definition, Definition::Function(_))) {
            let construct =
                format!("handing a function to `{}`, which has no body,", self.unit[id].name);
            return Err(self.text.unsupported(at, &construct));
        }
        self.expose(&given);
        let before = self.knowledge.buffers.clone();
        self.knowledge.buffers.add(&targets(lent(&self.unit[id].name, arguments)));
        self.is_stale |= self.knowledge.buffers != before;
        self.record(Event::Stop);
        self.spoil_exposed()?;
        Ok(self.any_value(ty))
    }

    /// What the known function `id` changes without being given a pointer to it.
    pub fn change_library_state(&mut self, id: ObjectId, builtin: Builtin) -> Result<()> {
        match builtin {
            Builtin::Output | Builtin::Between(..) | Builtin::Scan(_) | Builtin::Buffer { .. } => {
                self.write_buffers()
            }
            Builtin::Math(Math::Other(_), _) if self.unit[id].name.contains("lgamma") => {
                self.knowledge.steps += self.unit.objects.len() / 16;
                let mut objects = (0..).map(ObjectId).zip(&self.unit.objects);
                let sign = objects.find(|(_, each)| each.name == "signgam" && is_shared(each));
                sign.map_or(Ok(()), |(sign, _)| self.spoil(&[self.whole(sign)]))
            }
            _ => Ok(()),
        }
    }

    /// Lets the buffers that the library has been lent hold any value.
    pub fn write_buffers(&mut self) -> Result<()> {
        self.write_through(&self.knowledge.buffers.clone())
    }

    /// Lets all that a library function may write through a pointer hold any value.
    pub fn write_through(&mut self, targets: &Targets) -> Result<()> {
        if targets.is_wild {
            self.spoil_exposed()?;
        }
        self.spoil(&targets.known)
    }

    /// Notes that the addresses of `targets` are no longer followed.
    pub fn expose(&mut self, targets: &Targets) {
        self.expose_objects(targets.known.iter().map(|target| target.object));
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

    fn spoil_exposed(&mut self) -> Result<()> {
        if !self.has_called_out {
            let objects = (0..).map(ObjectId).zip(&self.unit.objects);
            self.expose_objects(objects.filter(|entry| is_shared(entry.1)).map(|entry| entry.0));
        }
        let roots: Vec<ObjectId> = self.knowledge.exposed.iter().copied().collect();
        let (count, exposed) = (roots.len(), self.reachable(roots)?);
        // The initialiser of an object that was reached may have exposed more.
        self.is_stale |= self.knowledge.exposed.len() > count;
        self.expose_objects(exposed.iter().copied());
        self.has_called_out = true;
        self.spoil(&exposed.iter().map(|id| self.whole(*id)).collect::<Vec<_>>())
    }

    /// What one cell may point to: nothing, unless it is a pointer.
    fn targets_in(&mut self, storage: &Storage, index: usize) -> Targets {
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
            let object = &self.unit[id];
            let is_literal = matches!(object.definition, Definition::Text(_));
            // Only its initialiser can put an address into an object that is not modelled. If that
            // may be so, asking for its cells refuses it.
            let is_opaque = self.unit.types.unmodelled(&object.ty.ty).is_some()
                && !may_start_with_address(object);
            if is_literal || is_opaque || !found.insert(id) || !self.is_alive(id) {
                continue;
            }
            self.knowledge.steps += 1;
            let storage = self.storage(id)?;
            for index in 0..storage.cells.len() {
                let targets = self.targets_in(&storage, index);
                waiting.extend(targets.known.iter().map(|target| target.object));
            }
        }
        Ok(found)
    }
}
