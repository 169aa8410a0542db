//! From the typed tree to [`Code`], which runs the program exactly.
//!
//! A failure has the kind and the span that `lower` gives its check. Where C leaves an order open,
//! it is GCC's: operands from left to right, and arguments from right to left.

mod body;
mod calls;
mod expressions;
mod library;
mod places;
mod statements;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::body::Body;
use super::Options;
use super::lower::Latitude;
use super::text::{Extent, Text};
use super::tree::{Definition, Expr, Home, ObjectId, Unit};
use super::types::Ty;
use crate::front::Property;
use crate::number::{Interval, Type};
use crate::program::code::{
    Code, Contents, First, Function, Place, Scalar, Shape, StaticObject, Step, pointer,
};
use crate::program::{CheckKind, Origin, Role};

struct Compiler<'a> {
    unit: &'a Unit,
    text: &'a Text,
    options: &'a Options,
    /// The library's models, by the names of the functions that they stand for.
    models: FxHashMap<&'a str, ObjectId>,
    code: Code,
    /// The index of each function, static object and global that has been met.
    functions: FxHashMap<ObjectId, u32>,
    objects: FxHashMap<ObjectId, u32>,
    globals: FxHashMap<ObjectId, u32>,
    /// The functions and the initialisers that are still to be compiled.
    waiting: Vec<ObjectId>,
    /// The operands that may run after another one that can fail, and whether one is being compiled.
    unordered: FxHashSet<*const Expr>,
    is_unordered: bool,
    body: Body,
    /// What each origin of memory's contents says.
    unset_memory: Arc<str>,
}

/// Compiles what the function `entry` can reach.
pub fn program(
    unit: &Unit,
    text: &Text,
    options: &Options,
    entry: ObjectId,
    latitude: Latitude,
) -> Code {
    let property = options.property;
    let code = Code {
        word: unit.types.word(),
        checks_all: property == Property::All,
        checks_overflow: property.covers(CheckKind::Overflow),
        checks_floats: options.float_checks && property.covers(CheckKind::FloatOverflow),
        has_many_runs: latitude.has_many_runs,
        ..Code::default()
    };
    let mut compiler = Compiler {
        unit,
        text,
        options,
        models: super::lower::models(unit),
        code,
        functions: FxHashMap::default(),
        objects: FxHashMap::default(),
        globals: FxHashMap::default(),
        waiting: Vec::new(),
        unordered: latitude.unordered,
        is_unordered: false,
        body: Body::default(),
        unset_memory: "the uninitialised memory that is read holds".into(),
    };
    compiler.start(entry);
    compiler.code.start = compiler.add_function();
    let mut initialisers = Vec::new();
    while let Some(id) = compiler.waiting.pop() {
        match &unit[id].definition {
            Definition::Function(_) => compiler.define(id),
            _ => initialisers.extend(compiler.initialiser(id).map(|function| (id, function))),
        }
    }
    // An initialiser may read the constants before it.
    initialisers.sort_unstable();
    compiler.code.initialisers = initialisers.into_iter().map(|entry| entry.1).collect();
    compiler.declare_verifier_functions();
    for (id, doubts) in latitude.functions {
        if let Some(index) = compiler.functions.get(&id) {
            compiler.code.functions[*index as usize].doubts = doubts;
        }
    }
    compiler.code
}

impl Compiler<'_> {
    fn scalar(&self, ty: &Ty) -> Option<Scalar> {
        match ty {
            Ty::Bool(bits) => Some(Scalar::Bool(*bits)),
            Ty::Int(int) if (1..=64).contains(&int.bits) => Some(Scalar::Int(*int)),
            Ty::Float(format) => Some(Scalar::Float(*format)),
            Ty::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }

    fn shape(&self, ty: &Ty) -> Option<Shape> {
        match ty {
            Ty::Void => Some(Shape::Void),
            _ if ty.is_scalar() => self.scalar(ty).map(Shape::Scalar),
            _ => self.bytes(ty).map(Shape::Record),
        }
    }

    /// The size of `ty`, if that is a constant.
    fn bytes(&self, ty: &Ty) -> Option<u64> {
        u64::try_from((self.unit.types.size(ty)? + 7) / 8).ok()
    }

    /// The place of a step that may fail at `at`.
    fn place(&mut self, at: Extent) -> Place {
        let place = self.code.places.len() as Place;
        self.code.places.push((!self.text.is_library(at)).then(|| self.text.span(at)));
        self.code.unordered.extend(self.is_unordered.then_some(place));
        place
    }

    /// Runs `job`, which compiles `expr`.
    fn as_operand<T>(&mut self, expr: &Expr, job: impl FnOnce(&mut Self) -> T) -> T {
        self.unordered_if(self.unordered.contains(&std::ptr::from_ref(expr)), job)
    }

    /// Runs `job`. Where it `has_rival`, something else may come before its steps, and fail first.
    fn unordered_if<T>(&mut self, has_rival: bool, job: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.is_unordered;
        self.is_unordered |= has_rival;
        let result = job(self);
        self.is_unordered = outer;
        result
    }

    /// The place of a step that is never reported.
    fn nowhere(&mut self) -> Place {
        self.code.places.push(None);
        self.code.places.len() as Place - 1
    }

    /// An origin of any value of `ty`. That of a pointer only says whether it is null.
    fn origin(&self, role: Role, ty: &Ty, at: Extent, subject: impl Into<Arc<str>>) -> Origin {
        let span = if self.text.is_library(at) { Default::default() } else { self.text.span(at) };
        let mut origin = Origin::new(role, ty.as_number().unwrap_or(Type::BOOL), span, subject);
        origin.words = ty.pointee().map(|_| ["a null pointer", "a pointer that is not null"]);
        origin
    }

    fn add_origin(&mut self, origin: Origin) -> u32 {
        self.code.origins.push(origin);
        self.code.origins.len() as u32 - 1
    }

    /// Makes a function of the current body.
    fn add_function(&mut self) -> u32 {
        self.code.functions.push(std::mem::take(&mut self.body).finish());
        self.code.functions.len() as u32 - 1
    }

    /// The index of a function that has a body.
    fn function(&mut self, id: ObjectId) -> u32 {
        *self.functions.entry(id).or_insert_with(|| {
            self.waiting.push(id);
            self.code.functions.push(Function::default());
            self.code.functions.len() as u32 - 1
        })
    }

    fn define(&mut self, id: ObjectId) {
        let object = &self.unit[id];
        let is_compiled = match &object.definition {
            Definition::Function(Ok(function)) => self.function_body(function),
            _ => None,
        };
        let mut function = std::mem::take(&mut self.body).finish();
        if is_compiled.is_none() {
            function = Body::default().finish();
        }
        function.name = (!self.text.is_library(object.at)).then(|| object.name.as_str().into());
        self.code.functions[self.functions[&id] as usize] = function;
    }

    /// The index of a static variable among the globals, if it is one.
    fn global(&mut self, id: ObjectId) -> Option<u32> {
        let object = &self.unit[id];
        if matches!(object.home, Home::Local { .. }) || object.escapes {
            return None;
        }
        self.scalar(&object.ty.ty)?;
        if let Some(index) = self.globals.get(&id) {
            return Some(*index);
        }
        let first = match &object.definition {
            Definition::Initialiser(Ok(parts)) => {
                self.waiting.extend((!parts.is_empty()).then_some(id));
                First::Zero
            }
            Definition::Missing if !library::has_variable(&object.name) => {
                let subject = format!("`{}` starts as", object.name);
                let mut origin = self.origin(Role::Unknown, &object.ty.ty, object.at, subject);
                if library::is_stream(&object.name) {
                    origin = origin.within(Interval::ONE);
                }
                First::Chosen(self.add_origin(origin))
            }
            _ => First::Unknown,
        };
        self.code.globals.push(first);
        Some(*self.globals.entry(id).or_insert(self.code.globals.len() as u32 - 1))
    }

    /// The number of a static object.
    fn object(&mut self, id: ObjectId) -> u32 {
        if let Some(number) = self.objects.get(&id) {
            return *number;
        }
        let (object, size) = (&self.unit[id], self.bytes(&self.unit[id].ty.ty));
        let contents = match (&object.definition, &object.ty.ty) {
            (Definition::Function(_), _) => Contents::Function(self.function(id)),
            (_, Ty::Function(_)) => Contents::Unknown,
            _ if size.is_none() => Contents::Unknown,
            (Definition::Text(characters), Ty::Array(array)) => {
                let each = self.bytes(&array.element).unwrap_or(1) as usize;
                let bytes =
                    characters.iter().flat_map(|it| it.to_le_bytes().into_iter().take(each));
                Contents::Bytes(bytes.collect())
            }
            (Definition::Initialiser(Ok(parts)), _) => {
                self.waiting.extend((!parts.is_empty()).then_some(id));
                Contents::Bytes(Vec::new())
            }
            (Definition::Missing, _) if !library::has_variable(&object.name) => Contents::Foreign,
            _ => Contents::Unknown,
        };
        let is_constant = object.ty.constant || matches!(object.definition, Definition::Text(_));
        self.code.objects.push(StaticObject { size: size.unwrap_or(0), contents, is_constant });
        *self.objects.entry(id).or_insert(self.code.objects.len() as u32)
    }

    /// The function that gives a static variable its first value. Without one, that is not known.
    fn initialiser(&mut self, id: ObjectId) -> Option<u32> {
        let Definition::Initialiser(Ok(parts)) = &self.unit[id].definition else { return None };
        let global = self.globals.get(&id).copied();
        for (offset, expr) in parts {
            self.statement_level(|this| match global {
                Some(global) => {
                    let from = this.value(expr);
                    this.body.emit(Step::StoreGlobal { global, from });
                }
                None => {
                    let start = this.body.constant(pointer(this.objects[&id], 0));
                    this.initialise_part(start, *offset, expr);
                }
            });
        }
        self.body.emit(Step::Return(None));
        if !self.body.may_leave() {
            return Some(self.add_function());
        }
        self.body = Body::default();
        match global {
            Some(global) => self.code.globals[global as usize] = First::Unknown,
            None => self.code.objects[self.objects[&id] as usize - 1].contents = Contents::Unknown,
        }
        None
    }
}
