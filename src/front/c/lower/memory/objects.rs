//! The objects that the lowering makes, beside those that the program declares.

use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::front::c::lower::Lowering;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Home, Object, ObjectId};
use crate::front::c::types::{Qualified, Ty};

/// A chain of calls from the entry, by a number that stays the same from pass to pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(pub u32);

/// Which copy of a function's variables a call uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Instance {
    /// An inlined call, within so many calls of the same function.
    Depth(usize),
    /// The body that stands for all the deeper calls of a recursion.
    Fixpoint,
    /// A call that is inlined into such a body.
    WithinFixpoint,
    /// The body that all calls share.
    Shared,
}

/// What an object was made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// A function, or one of its variables, in another instance than `Depth(0)`.
    Copy(ObjectId, Instance),
    /// The block that an allocation made last.
    Recent(Context, Extent),
    /// All the earlier blocks of that allocation.
    Older(ObjectId),
    /// One of the pointers that the bytes of an object hold.
    Memo(ObjectId, usize),
    /// An object of the library's, by its name.
    Library(&'static str),
}

/// The objects that have been made. They keep their numbers from pass to pass.
#[derive(Default)]
pub struct Made {
    objects: Vec<(Rc<Object>, Purpose)>,
    ids: FxHashMap<Purpose, ObjectId>,
}

/// An object of either origin.
pub enum ObjectRef<'a> {
    Declared(&'a Object),
    Made(Rc<Object>),
}

impl Deref for ObjectRef<'_> {
    type Target = Object;

    fn deref(&self) -> &Object {
        match self {
            Self::Declared(object) => object,
            Self::Made(object) => object,
        }
    }
}

/// A static object without a name, which starts as zeros.
pub fn hidden(ty: impl Into<Qualified>, at: Extent) -> Object {
    Object {
        name: String::new(),
        ty: ty.into(),
        at,
        home: Home::Static,
        definition: Definition::Initialiser(Ok(Vec::new())),
        reads: 1,
        is_assigned: true,
        assigners: Vec::new(),
        escapes: true,
    }
}

impl<'a> Lowering<'a> {
    pub fn object(&self, id: ObjectId) -> ObjectRef<'a> {
        match self.made_index(id) {
            Some(index) => ObjectRef::Made(self.knowledge.made.objects[index].0.clone()),
            None => ObjectRef::Declared(&self.unit[id]),
        }
    }

    fn made_index(&self, id: ObjectId) -> Option<usize> {
        (id.0 as usize).checked_sub(self.unit.objects.len())
    }

    pub fn purpose(&self, id: ObjectId) -> Option<Purpose> {
        self.made_index(id).map(|index| self.knowledge.made.objects[index].1)
    }

    /// The object for `purpose`, if it has been made.
    pub fn made(&self, purpose: Purpose) -> Option<ObjectId> {
        self.knowledge.made.ids.get(&purpose).copied()
    }

    /// The object for `purpose`, which is made on its first use.
    pub fn make(&mut self, purpose: Purpose, object: impl FnOnce(&mut Self) -> Object) -> ObjectId {
        self.made(purpose).unwrap_or_else(|| {
            let (object, made) = (Rc::new(object(self)), &mut self.knowledge.made);
            let id = ObjectId((self.unit.objects.len() + made.objects.len()) as u32);
            made.objects.push((object, purpose));
            made.ids.insert(purpose, id);
            id
        })
    }

    /// Gives a hidden object another type, and so other cells.
    pub fn retype(&mut self, id: ObjectId, ty: Ty) {
        let index = self.made_index(id).expect("a declared object keeps its type");
        let object = &mut self.knowledge.made.objects[index].0;
        if object.ty.ty != ty {
            *object = Rc::new(hidden(ty, object.at));
            self.is_stale |= self.storages.remove(&id).is_some();
        }
    }

    /// The object that a name of the program means in the current call.
    pub fn resolve(&mut self, id: ObjectId) -> ObjectId {
        let id = match (self.unit[id].home, self.frames.last()) {
            (Home::Local { .. }, Some(frame)) => self.copy(id, frame.instance),
            _ => id,
        };
        if self.declaring.contains(&id) {
            self.note_self_referring(id);
        }
        id
    }

    /// One instance of a function, or of one of its variables.
    pub fn copy(&mut self, id: ObjectId, instance: Instance) -> ObjectId {
        if instance == Instance::Depth(0) {
            return id;
        }
        let original = &self.unit[id];
        self.make(Purpose::Copy(id, instance), |this| Object {
            name: original.name.clone(),
            home: match original.home {
                Home::Local { function, previous, life } => {
                    Home::Local { function: this.copy(function, instance), previous, life }
                }
                other => other,
            },
            definition: Definition::Missing,
            reads: original.reads,
            is_assigned: original.is_assigned,
            escapes: original.escapes,
            ..hidden(original.ty.clone(), original.at)
        })
    }

    /// What `id` is a copy of, and which one.
    pub fn original(&self, id: ObjectId) -> (ObjectId, Instance) {
        match self.purpose(id) {
            Some(Purpose::Copy(original, instance)) => (original, instance),
            _ => (id, Instance::Depth(0)),
        }
    }

    /// The instance of a function that `id` is an automatic variable of.
    pub fn function_of(&self, id: ObjectId) -> Option<ObjectId> {
        match self.object(id).home {
            Home::Local { function, .. } => Some(function),
            _ => None,
        }
    }

    /// Whether `id` stands for several objects at once. A write then changes only one of them.
    pub fn is_many(&self, id: ObjectId) -> bool {
        let is_reentered = |function| self.knowledge.reentered.contains(&function);
        matches!(self.purpose(id), Some(Purpose::Older(_)))
            || (self.function_of(id).is_some_and(is_reentered) && self.object(id).escapes)
    }

    /// Whether a pointer may lead to this automatic variable from calls that do not show its own.
    pub fn is_detached(&self, id: ObjectId) -> bool {
        self.is_many(id) || (self.knowledge.sharing.is_some() && self.object(id).escapes)
    }

    /// Whether the object is static, or may belong to a call that is under way.
    pub fn is_alive(&self, id: ObjectId) -> bool {
        self.function_of(id)
            .is_none_or(|function| self.active.contains_key(&function) || self.is_detached(id))
    }

    /// The context under which the targets of the object's pointers are kept.
    pub fn context_of(&self, id: ObjectId) -> Context {
        match self.function_of(id).and_then(|function| self.active.get(&function)) {
            Some(&depth) if !self.is_detached(id) && self.original(id).1 != Instance::Shared => {
                self.frames[depth].context
            }
            _ => Context::default(),
        }
    }
}
