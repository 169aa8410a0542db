//! A C program with its names resolved, its expressions typed and its conversions explicit.

use super::text::Extent;
pub use super::types::ObjectId;
use super::types::{Bits, Qualified, Ty, Types, Variant};
use crate::number::Number;
use crate::program::Result;

/// A whole program.
pub struct Unit {
    pub types: Types,
    pub objects: Vec<Object>,
}

/// The automatic variables that a jump takes into scope, past their declarations, and out of it.
#[derive(Default)]
pub struct Crossing {
    pub skipped: Vec<ObjectId>,
    pub left: Vec<ObjectId>,
}

impl Unit {
    /// What a jump from the scope `here` to the scope `there` crosses.
    pub fn crossing(&self, mut here: Scope, mut there: Scope) -> Crossing {
        let previous = |id: Scope| match self[id?].home {
            Home::Local { previous, .. } => previous,
            _ => None,
        };
        let mut crossing = Crossing::default();
        // A variable's number is greater than those of the variables in scope before it.
        while there != here {
            if there > here {
                crossing.skipped.extend(there);
                there = previous(there);
            } else {
                crossing.left.extend(here);
                here = previous(here);
            }
        }
        crossing
    }
}

impl std::ops::Index<ObjectId> for Unit {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }
}

/// Anything that has an address.
pub struct Object {
    /// Empty for a literal or a hidden variable.
    pub name: String,
    pub ty: Qualified,
    pub at: Extent,
    pub home: Home,
    pub definition: Definition,
    /// How many places in the program read it by name.
    pub reads: u32,
    /// Whether some place assigns to it, or to a part of it, by name.
    pub is_assigned: bool,
    /// The functions that do so.
    pub assigners: Vec<ObjectId>,
    /// Whether some place takes its address.
    pub escapes: bool,
}

/// Where an object lives, and who can name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// At file scope, and visible to other files.
    Public,
    /// At file scope, and `static`.
    Private,
    /// A static local variable, or a literal.
    Static,
    /// A parameter or an automatic variable.
    Local {
        function: ObjectId,
        /// The variables in scope just before it.
        previous: Scope,
        life: Life,
    },
}

/// When an automatic variable ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Life {
    /// With the call: it belongs to the function's outermost block.
    Call,
    /// With the inner block that declares it.
    Block,
    /// With its block, or at a jump back past its declaration: it is an array of variable length.
    Scope,
    /// With the full expression that it is part of: it holds a value such as the result of `f()` in `f().a`.
    Expression,
}

/// The automatic variables in scope somewhere: the last one, which links to those before it.
pub type Scope = Option<ObjectId>;

/// What gives an object its first contents. An error here counts only if the object is used.
pub enum Definition {
    /// Nothing in the program does.
    Missing,
    Initialiser(Result<Initialiser>),
    /// The characters of a string literal.
    Text(Vec<i64>),
    Function(Result<Box<Function>>),
}

/// Values for parts of an object, each with its offset. The rest is zero.
pub type Initialiser = Vec<(Bits, Expr)>;

pub struct Function {
    pub parameters: Vec<ObjectId>,
    pub result: Ty,
    pub body: Vec<Stmt>,
    pub labels: Vec<Label>,
    /// The number of `return` statements.
    pub returns: usize,
}

/// A label of a function, by its index. Each `case` is one too.
pub type LabelId = usize;

#[derive(Default)]
pub struct Label {
    pub scope: Scope,
    /// Whether a `goto` or a `switch` leads here.
    pub is_target: bool,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub at: Extent,
}

pub enum StmtKind {
    Expr(Box<Expr>),
    /// An automatic variable's life starts.
    Declare(ObjectId, Option<Initialiser>),
    /// A variable-length array's length is stored in its hidden variable.
    Measure(ObjectId, Box<Expr>),
    Block(Vec<Stmt>),
    /// A missing `else` is an empty block.
    If(Box<Expr>, Box<[Stmt; 2]>),
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    Labelled(LabelId, Box<Stmt>),
    Goto(LabelId, Scope),
    Break,
    Continue,
    Return(Option<Box<Expr>>),
    /// Does nothing, but the result now rests on this assumption.
    Trust(String),
}

pub struct Loop {
    pub test: Option<Expr>,
    /// False for `do … while`.
    pub tests_first: bool,
    pub body: Stmt,
    pub step: Option<Expr>,
}

pub struct Switch {
    pub value: Expr,
    /// Sorted, and disjoint.
    pub cases: Vec<Case>,
    pub default: Option<LabelId>,
    pub scope: Scope,
    pub body: Stmt,
}

pub struct Case {
    pub low: i128,
    pub high: i128,
    pub label: LabelId,
}

pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub variant: Variant,
    /// Where a failure is reported: the operator of a binary operation, else the whole.
    pub at: Extent,
    /// Whether it assigns or calls.
    pub has_effects: bool,
}

pub enum ExprKind {
    Number(Number),
    Load(Box<Place>),
    Address(Box<Place>),
    /// To the expression's own type.
    Convert(Box<Expr>),
    Negate(Box<Expr>),
    Complement(Box<Expr>),
    Not(Box<Expr>),
    /// Numbers have their common type, except in a shift. A pointer comes before an integer.
    Binary(Binary, Box<[Expr; 2]>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Choose(Box<[Expr; 3]>),
    /// The comma operator.
    Sequence(Box<[Expr]>),
    Assign(Box<Place>, Box<Expr>),
    Update(Box<Update>),
    /// The pointer to the function, and then the arguments.
    Call(Box<[Expr]>),
    /// GNU's `({ statements; value; })`.
    Block(Box<Stmt>, Option<Box<Expr>>),
    /// Any value of an arithmetic type.
    Any,
    /// The first operand: an index, which is at least 0 and below the second.
    Index(Bound, Box<[Expr; 2]>),
}

/// Why an index keeps to its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// A run fails if it does not.
    Checked,
    /// It follows from the checks within the index.
    Implied,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Compare(Relation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

/// A compound assignment, an increment or a decrement.
pub struct Update {
    pub place: Place,
    pub operator: Binary,
    pub operand: Expr,
    /// The type in which the operation is done.
    pub ty: Ty,
    /// Whether the expression has the old value.
    pub is_postfix: bool,
}

/// An lvalue.
pub struct Place {
    pub kind: PlaceKind,
    pub ty: Qualified,
    pub at: Extent,
}

pub enum PlaceKind {
    Object(ObjectId),
    /// A compound literal, or a record that is no lvalue, stored in a hidden variable.
    Fresh(ObjectId, Initialiser),
    /// What a pointer points to.
    Target(Expr),
    /// A part of a record, by its offset.
    Member(Box<Place>, Bits),
    /// A part of an array whose length is known.
    Element(Box<Place>, Expr),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Ty, at: Extent) -> Self {
        use ExprKind::*;
        let any = |operands: &[Self]| operands.iter().any(|operand| operand.has_effects);
        let has_effects = match &kind {
            Number(_) | Any => false,
            Load(place) | Address(place) => place.has_effects(),
            Convert(a) | Negate(a) | Complement(a) | Not(a) => a.has_effects,
            Binary(_, operands) | And(operands) | Or(operands) | Index(_, operands) => {
                any(&**operands)
            }
            Choose(operands) => any(&**operands),
            Sequence(operands) => any(operands),
            Assign(..) | Update(_) | Call(_) | Block(..) => true,
        };
        Self { kind, ty, variant: Variant::Plain, at, has_effects }
    }

    pub fn with_variant(self, variant: Variant) -> Self {
        Self { variant, ..self }
    }

    /// Its type, as `typeof` gives it.
    pub fn qualified(&self) -> Qualified {
        Qualified::of(self.ty.clone(), self.variant)
    }

    pub fn integer(value: i128, ty: Ty, at: Extent) -> Self {
        Self::new(ExprKind::Number(value.into()), ty, at)
    }

    /// The object whose address this is, if it is written as just that.
    pub fn as_address(&self) -> Option<ObjectId> {
        match &self.kind {
            ExprKind::Address(place) => match place.kind {
                PlaceKind::Object(id) => Some(id),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Place {
    /// Whether finding the place assigns or calls.
    pub fn has_effects(&self) -> bool {
        match &self.kind {
            PlaceKind::Object(_) => false,
            PlaceKind::Fresh(..) => true,
            PlaceKind::Target(pointer) => pointer.has_effects,
            PlaceKind::Member(whole, _) => whole.has_effects(),
            PlaceKind::Element(whole, index) => index.has_effects || whole.has_effects(),
        }
    }

    /// The object that this is a part of, unless it is reached through a pointer.
    pub fn root(&self) -> Option<ObjectId> {
        match self.outermost().kind {
            PlaceKind::Object(id) | PlaceKind::Fresh(id, _) => Some(id),
            _ => None,
        }
    }

    /// The place that this is a member or an element of, at any depth.
    pub fn outermost(&self) -> &Self {
        match &self.kind {
            PlaceKind::Member(whole, _) | PlaceKind::Element(whole, _) => whole.outermost(),
            _ => self,
        }
    }

    /// The expressions that it takes to find the place, from the root outwards.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            PlaceKind::Object(_) => Vec::new(),
            PlaceKind::Fresh(_, parts) => parts.iter().map(|part| &part.1).collect(),
            PlaceKind::Target(pointer) => vec![pointer],
            PlaceKind::Member(whole, _) => whole.operands(),
            PlaceKind::Element(whole, index) => {
                let mut operands = whole.operands();
                operands.push(index);
                operands
            }
        }
    }
}
