//! From syntax trees to the typed [`tree`](super::tree).

mod constants;
mod declarations;
mod declarators;
mod expressions;
mod initialisers;
mod literals;
mod operators;
mod records;
mod sizes;
mod statements;
mod undeclared;

use lang_c::ast::ExternalDeclaration;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use self::statements::Body;
use super::DataModel;
use super::text::{Extent, Text};
use super::tree::{Definition, Home, Object, ObjectId, Unit};
use super::types::{Bits, Qualified, Ty, Types};
use crate::program::{Error, ErrorKind, Result};

/// What an ordinary identifier names.
#[derive(Clone)]
enum Symbol {
    Object(ObjectId),
    Type(Qualified),
    Enumerator(i128, Ty),
}

/// The names declared in one block.
#[derive(Default)]
struct Names {
    symbols: FxHashMap<String, Symbol>,
    tags: FxHashMap<String, Ty>,
}

struct Elaborator<'a> {
    text: &'a Text,
    /// What to add to an offset of the current batch.
    shift: i64,
    unit: Unit,
    /// The file's names, and then those of each open block.
    blocks: Vec<Names>,
    /// The functions and file-scope variables, wherever they were declared.
    linked: FxHashMap<String, ObjectId>,
    /// The function being read.
    body: Option<Body>,
    /// Whether the operand of `sizeof` or `typeof` is being read.
    is_unevaluated: bool,
}

/// Parses and elaborates a whole text.
pub fn unit(text: &Text, model: DataModel) -> Result<Unit> {
    let mut elaborator = Elaborator {
        text,
        shift: 0,
        unit: Unit { types: Types { model, records: Vec::new() }, objects: Vec::new() },
        blocks: vec![Names::default()],
        linked: FxHashMap::default(),
        body: None,
        is_unevaluated: false,
    };
    for batch in 0..text.batch_count() {
        let is_type = |name: &str| matches!(elaborator.lookup(name), Some(Symbol::Type(_)));
        let parsed = text.parse(batch, is_type)?;
        elaborator.shift = parsed.shift;
        for declaration in parsed.declarations {
            match &declaration.node {
                ExternalDeclaration::Declaration(node) => elaborator.declaration(node).map(drop)?,
                ExternalDeclaration::StaticAssert(node) => elaborator.static_assertion(node)?,
                ExternalDeclaration::FunctionDefinition(node) => elaborator.function(node)?,
            }
        }
    }
    Ok(elaborator.unit)
}

impl Elaborator<'_> {
    fn extent<T>(&self, node: &Node<T>) -> Extent {
        let shifted = |offset: usize| (offset as i64 + self.shift).max(0) as u32;
        Extent { start: shifted(node.span.start), end: shifted(node.span.end) }
    }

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

    fn names(&mut self) -> &mut Names {
        self.blocks.last_mut().expect("the file's block stays open")
    }

    fn bind(&mut self, name: &str, symbol: Symbol) {
        self.names().symbols.insert(name.to_owned(), symbol);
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
            escapes: false,
        });
        ObjectId(self.unit.objects.len() as u32 - 1)
    }

    /// A new automatic variable, in scope until the end of the block.
    fn new_local(&mut self, name: &str, ty: Qualified, at: Extent) -> Result<ObjectId> {
        let (id, outermost) = (ObjectId(self.unit.objects.len() as u32), self.blocks.len() == 2);
        let Some(body) = &mut self.body else {
            return Err(self.invalid(at, "this must be constant outside a function"));
        };
        let home = Home::Local { function: body.function, previous: body.scope, outermost };
        body.scope = Some(id);
        Ok(self.new_object(name, ty, at, home))
    }
}
