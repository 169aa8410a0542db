//! C as it is written. Every name is a slice of the preprocessed text.

use crate::front::c::text::Extent;
use crate::front::c::tree::Binary;
use crate::front::c::types::Bits;

/// One translation unit.
pub struct File<'a> {
    pub items: Vec<Item<'a>>,
    /// The names that `#pragma weak` lists.
    pub weak_names: Vec<&'a str>,
    /// The names that a pragma makes stand for others.
    pub aliases: Vec<&'a str>,
}

/// What a file or a block is a sequence of.
pub enum Item<'a> {
    Declaration(Box<Declaration<'a>>),
    Function(Box<FunctionDefinition<'a>>),
    /// `_Static_assert`, by its condition.
    Assertion(Box<Expression<'a>>),
    Statement(Statement<'a>),
}

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub at: Extent,
}

pub struct Declaration<'a> {
    pub specifiers: Specifiers<'a>,
    pub declarators: Vec<(Declarator<'a>, Option<Initialiser<'a>>)>,
    pub at: Extent,
}

pub struct FunctionDefinition<'a> {
    pub specifiers: Specifiers<'a>,
    pub declarator: Declarator<'a>,
    /// The types of the parameters in `f(a, b) double b; { … }`.
    pub old_parameters: Vec<Declaration<'a>>,
    pub body: Vec<Item<'a>>,
    /// The labels whose addresses the body takes.
    pub addressed_labels: Vec<Label<'a>>,
}

/// What comes before the declarators of a declaration, a member or a type name.
#[derive(Default)]
pub struct Specifiers<'a> {
    pub class: Class,
    pub is_inline: bool,
    pub qualifiers: Qualifiers,
    /// Keywords such as `unsigned` and `long`.
    pub keywords: Vec<&'a str>,
    pub named: Option<Box<NamedType<'a>>>,
    pub attributes: Vec<Attribute<'a>>,
    pub at: Extent,
}

/// A storage class.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Class {
    #[default]
    None,
    Typedef,
    Extern,
    Static,
    Register,
}

#[derive(Clone, Copy, Default)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub atomic: bool,
}

/// A type that keywords alone do not spell.
pub enum NamedType<'a> {
    Typedef(Name<'a>),
    Record(Record<'a>),
    Enumeration(Enumeration<'a>),
    TypeOf(Subject<'a>),
    Atomic(TypeName<'a>),
    /// `__auto_type`: that of the initialiser.
    Inferred,
}

/// The GNU attributes that change what a program means. `_Alignas` is one too.
pub enum Attribute<'a> {
    Packed,
    /// In bytes; without them, as strictly as any type is.
    Aligned(Option<Expression<'a>>),
    Mode(&'a str),
    Weak,
    /// The name stands for another.
    Alias,
    /// By what to call it in a refusal.
    Unmodelled(&'static &'static str),
}

pub struct Record<'a> {
    pub is_union: bool,
    pub tag: Option<Name<'a>>,
    pub members: Option<Vec<Member<'a>>>,
    pub attributes: Vec<Attribute<'a>>,
    /// The greatest alignment that `#pragma pack` leaves its members.
    pub packing: Option<Bits>,
    pub at: Extent,
}

pub enum Member<'a> {
    /// Each declarator has its width if it is a bit-field.
    Fields(Specifiers<'a>, Vec<(Declarator<'a>, Option<Expression<'a>>)>),
    Assertion(Expression<'a>),
}

pub struct Enumeration<'a> {
    pub tag: Option<Name<'a>>,
    /// The type after the colon of `enum e : short`.
    pub underlying: Option<Specifiers<'a>>,
    pub enumerators: Option<Vec<(Name<'a>, Option<Expression<'a>>)>>,
    pub attributes: Vec<Attribute<'a>>,
    pub at: Extent,
}

#[derive(Default)]
pub struct Declarator<'a> {
    pub name: Option<Name<'a>>,
    /// The steps from the type of the specifiers to that of the name.
    pub steps: Vec<Step<'a>>,
    pub attributes: Vec<Attribute<'a>>,
    /// The name that `asm("name")` gives it for the linker, with its quotes.
    pub symbol: Option<Vec<&'a str>>,
    pub at: Extent,
}

pub enum Step<'a> {
    Pointer(Qualifiers),
    Array(Option<Expression<'a>>),
    Function(Parameters<'a>),
    /// Attributes of the type so far.
    Attributes(Vec<Attribute<'a>>),
}

pub enum Parameters<'a> {
    Prototype {
        list: Vec<TypeName<'a>>,
        is_variadic: bool,
    },
    /// Those of an old definition, or none.
    Names(Vec<Name<'a>>),
}

/// A type name or a parameter. Only a parameter's declarator may have a name.
pub struct TypeName<'a> {
    pub specifiers: Specifiers<'a>,
    pub declarator: Declarator<'a>,
}

/// What `sizeof` and its like ask about.
pub enum Subject<'a> {
    Type(TypeName<'a>),
    Value(Expression<'a>),
}

pub enum Initialiser<'a> {
    Value(Expression<'a>),
    List(Vec<ListItem<'a>>, Extent),
}

pub struct ListItem<'a> {
    pub designators: Vec<Designator<'a>>,
    pub initialiser: Initialiser<'a>,
}

pub enum Designator<'a> {
    Member(Name<'a>),
    /// An index, or the first and the last of a range.
    Index(Expression<'a>, Option<Expression<'a>>),
}

pub struct Expression<'a> {
    pub form: Form<'a>,
    pub at: Extent,
}

pub enum Form<'a> {
    Name(&'a str),
    Number(&'a str),
    /// With its prefix and its quotes.
    Character(&'a str),
    /// Adjacent literals, each with its prefix and its quotes.
    Text(Vec<&'a str>),
    Unary(Unary, Box<Expression<'a>>),
    /// With the place of the operator.
    Infix(Infix, Extent, Box<[Expression<'a>; 2]>),
    Element(Box<[Expression<'a>; 2]>),
    Member(Box<Expression<'a>>, &'a str),
    /// `pointer->name`.
    Arrow(Box<Expression<'a>>, &'a str),
    /// The function, and then the arguments.
    Call(Vec<Expression<'a>>),
    Choose(Box<[Expression<'a>; 3]>),
    /// GNU's `a ?: b`.
    OrElse(Box<[Expression<'a>; 2]>),
    Sequence(Vec<Expression<'a>>),
    Cast(Box<TypeName<'a>>, Box<Expression<'a>>),
    Literal(Box<TypeName<'a>>, Vec<ListItem<'a>>),
    SizeOf(Box<Subject<'a>>),
    AlignOf {
        subject: Box<Subject<'a>>,
        is_gnu: bool,
    },
    OffsetOf(Box<TypeName<'a>>, Vec<Designator<'a>>),
    /// An association without a type is the default.
    Generic(Box<Expression<'a>>, Vec<(Option<TypeName<'a>>, Expression<'a>)>),
    AreCompatible(Box<[TypeName<'a>; 2]>),
    /// `va_arg`.
    NextArgument(Box<Expression<'a>>, Box<TypeName<'a>>),
    /// GNU's `({ statements; value; })`.
    Block(Box<Statement<'a>>),
    /// GNU's `&&label`.
    LabelAddress(Label<'a>),
}

#[derive(Clone, Copy)]
pub enum Unary {
    Plus,
    Minus,
    Complement,
    Not,
    Address,
    Target,
    /// `++` adds and `--` subtracts.
    Step {
        operator: Binary,
        is_postfix: bool,
    },
    /// `__real__` or `__imag__`.
    ComplexPart,
}

#[derive(Clone, Copy)]
pub enum Infix {
    And,
    Or,
    Assign,
    Compute(Binary),
    Update(Binary),
}

/// A label. Those that `__label__` declares differ by `block`, which is 0 for the others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Label<'a> {
    pub name: &'a str,
    pub block: u32,
}

pub struct Statement<'a> {
    pub action: Action<'a>,
    pub at: Extent,
}

pub enum Action<'a> {
    Expression(Box<Expression<'a>>),
    /// The empty statement is an empty block.
    Block(Vec<Item<'a>>),
    If(Box<Expression<'a>>, Box<Statement<'a>>, Option<Box<Statement<'a>>>),
    Switch(Box<Expression<'a>>, Box<Statement<'a>>),
    Loop(Box<Loop<'a>>),
    Labelled(Box<Marker<'a>>, Box<Statement<'a>>),
    Goto(Label<'a>),
    /// GNU's `goto *address`.
    ComputedGoto(Box<Expression<'a>>),
    Continue,
    Break,
    Return(Option<Box<Expression<'a>>>),
    Assembly(Box<Assembly<'a>>),
}

/// A `for`, a `while` or a `do`.
pub struct Loop<'a> {
    pub start: Option<Item<'a>>,
    pub test: Option<Expression<'a>>,
    pub tests_first: bool,
    pub step: Option<Expression<'a>>,
    pub body: Statement<'a>,
}

/// What comes before the colon of a labelled statement.
pub enum Marker<'a> {
    Label(Label<'a>),
    /// A value, or the first and the last of a range.
    Case(Expression<'a>, Option<Expression<'a>>),
    Default,
}

#[derive(Default)]
pub struct Assembly<'a> {
    /// Whether the template has no instruction.
    pub is_blank: bool,
    /// Each operand comes after the first literal of its constraint.
    pub outputs: Vec<(&'a str, Expression<'a>)>,
    pub inputs: Vec<(&'a str, Expression<'a>)>,
    pub clobbers_memory: bool,
    /// Where `asm goto` may lead.
    pub labels: Vec<Label<'a>>,
}

impl Initialiser<'_> {
    pub fn at(&self) -> Extent {
        match self {
            Self::Value(value) => value.at,
            Self::List(_, at) => *at,
        }
    }
}

impl<'a> Declarator<'a> {
    /// The step that is closest to the name: for a function, its parameters.
    pub fn last_step(&self) -> Option<&Step<'a>> {
        self.steps.iter().rfind(|step| !matches!(step, Step::Attributes(_)))
    }

    /// Whether an attribute that passes `test` stands anywhere in it, or in its `specifiers`.
    pub fn has(&self, specifiers: &Specifiers, test: fn(&Attribute) -> bool) -> bool {
        let is_inside = |step: &Step| matches!(step, Step::Attributes(all) if all.iter().any(test));
        specifiers.attributes.iter().any(test)
            || self.attributes.iter().any(test)
            || self.steps.iter().any(is_inside)
    }
}
