//! From the syntax of each file to the typed [`tree`](super::tree) of one linked program.
//!
//! What the lowering has no form for is written here in terms of what it has: variable argument
//! lists, arrays of variable-length arrays, computed `goto`, inline assembly and weak names.

mod assembly;
mod calls;
mod compatibility;
mod constants;
mod declarations;
mod declarators;
mod enumerations;
mod expressions;
mod initialisers;
mod jumps;
mod linking;
mod literals;
mod matrices;
mod operators;
mod records;
mod sizes;
mod specifiers;
mod statements;
mod undeclared;
mod variadic;

use rustc_hash::FxHashMap;

use self::linking::Linker;
use self::records::Records;
use self::statements::Body;
use self::variadic::Variadics;
use super::DataModel;
use super::flags::Dialect;
use super::syntax::ast::{File, Label};
use super::text::{Extent, Text};
use super::tree::{Definition, Home, Life, Object, ObjectId, Unit};
use super::types::{Bits, Qualified, Ty, Types};
use crate::program::{Error, ErrorKind, Result};

/// What an ordinary identifier names.
#[derive(Clone)]
enum Symbol {
    Object(ObjectId),
    Type(Qualified),
    Enumerator(i128, Qualified),
}

/// The names declared in one block.
#[derive(Default)]
struct Names<'a> {
    symbols: FxHashMap<&'a str, Symbol>,
    tags: FxHashMap<&'a str, Qualified>,
}

struct Elaborator<'a> {
    text: &'a Text,
    unit: Unit,
    records: Records<'a>,
    linker: Linker<'a>,
    variadics: Variadics<'a>,
    /// That of the file being read.
    dialect: Dialect,
    /// The file's names, and then those of each open block.
    blocks: Vec<Names<'a>>,
    /// The function being read, and what is known of its body. The initialisers of its static
    /// variables are read without that.
    current_function: Option<ObjectId>,
    body: Option<Body<'a>>,
    /// For each of its labels whose address is taken, the object that has that address.
    label_objects: Vec<(Label<'a>, ObjectId)>,
    /// For each of its arrays of variable-length arrays, the type that the lowering sees.
    flat_types: FxHashMap<ObjectId, Ty>,
    /// The `const` integers whose values are known, and so can be lengths.
    known_values: FxHashMap<ObjectId, i128>,
    /// Whether the operand of `sizeof` or `typeof` is being read.
    is_unevaluated: bool,
    /// Whether what is being read has to be a constant.
    needs_constant: bool,
}

/// Elaborates and links `files`, which are the syntax of the parts of `text`.
pub fn unit<'a>(text: &'a Text, files: Vec<File<'a>>, model: DataModel) -> Result<Unit> {
    let mut elaborator = Elaborator {
        text,
        unit: Unit { types: Types { model, records: Vec::new() }, objects: Vec::new() },
        records: Records::default(),
        linker: Linker::default(),
        variadics: Variadics::of(&files, text),
        dialect: Dialect::default(),
        blocks: Vec::new(),
        current_function: None,
        body: None,
        label_objects: Vec::new(),
        flat_types: FxHashMap::default(),
        known_values: FxHashMap::default(),
        is_unevaluated: false,
        needs_constant: false,
    };
    let builtin_types = elaborator.builtin_types()?;
    for (file, part) in files.into_iter().zip(text.parts()) {
        let symbols = builtin_types.iter().map(|(name, ty)| (*name, Symbol::Type(ty.clone())));
        elaborator.blocks = vec![Names { symbols: symbols.collect(), ..Names::default() }];
        elaborator.dialect = part.dialect;
        elaborator.known_values.clear();
        elaborator.variadics.start_file(&file);
        elaborator.linker.start_file(&file);
        // Each item is dropped as soon as it is read.
        for item in file.items {
            elaborator.item(&item)?;
        }
        elaborator.finish_file();
    }
    elaborator.merge_records();
    elaborator.link_files()?;
    Ok(elaborator.unit)
}

impl<'a> Elaborator<'a> {
    fn invalid(&self, at: Extent, message: impl Into<String>) -> Error {
        self.text.error(ErrorKind::Invalid, at, message)
    }

    /// The refusal of `ty` if it is not modelled, and else the given complaint.
    fn bad_type(&self, ty: &Ty, at: Extent, complaint: &str) -> Error {
        match self.unit.types.unmodelled(ty) {
            Some(construct) => self.text.unsupported(at, construct),
            None => self.invalid(at, complaint),
        }
    }

    fn size(&self, ty: &Ty, at: Extent) -> Result<Bits> {
        let unknown = || self.bad_type(ty, at, "the size of this type is not known");
        self.unit.types.size(ty).ok_or_else(unknown)
    }

    fn lookup(&self, name: &str) -> Option<&Symbol> {
        self.blocks.iter().rev().find_map(|names| names.symbols.get(name))
    }

    fn names(&mut self) -> &mut Names<'a> {
        self.blocks.last_mut().expect("the file's block stays open")
    }

    fn bind(&mut self, name: &'a str, symbol: Symbol) {
        self.names().symbols.insert(name, symbol);
    }

    /// Runs `job` in a new block.
    fn in_block<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.body.as_ref().map(|body| body.scope);
        self.blocks.push(Names::default());
        let result = job(self);
        self.blocks.pop();
        if let (Some(body), Some(scope)) = (&mut self.body, scope) {
            body.scope = scope;
        }
        result
    }

    /// Runs `job` as if no function were being read: nothing in it happens at run time.
    fn outside_function<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let body = self.body.take();
        let result = job(self);
        self.body = body;
        result
    }

    fn object(&mut self, id: ObjectId) -> &mut Object {
        &mut self.unit.objects[id.0 as usize]
    }

    fn new_object(&mut self, name: &str, ty: Qualified, at: Extent, home: Home) -> ObjectId {
        self.unit.objects.push(Object {
            name: name.to_owned(),
            ty,
            at,
            home,
            definition: Definition::Missing,
            reads: 0,
            is_assigned: false,
            assigners: Vec::new(),
            escapes: false,
        });
        ObjectId(self.unit.objects.len() as u32 - 1)
    }

    /// A new automatic variable, in scope until the end of the block.
    fn new_local(&mut self, name: &str, ty: Qualified, at: Extent) -> Result<ObjectId> {
        let life = match self.blocks.len() {
            _ if ty.ty.has_variable_size() => Life::Scope,
            2 => Life::Call,
            _ => Life::Block,
        };
        self.new_automatic(name, ty, at, life)
    }

    fn new_automatic(
        &mut self,
        name: &str,
        ty: Qualified,
        at: Extent,
        life: Life,
    ) -> Result<ObjectId> {
        let id = ObjectId(self.unit.objects.len() as u32);
        let Some(body) = &mut self.body else {
            return Err(self.invalid(at, "this must be constant outside a function"));
        };
        let home = Home::Local { function: body.function, previous: body.scope, life };
        body.scope = Some(id);
        Ok(self.new_object(name, ty, at, home))
    }
}
