//! C's types, and their sizes on x86-64 and i386. Sizes and offsets count bits.

use std::cell::Cell;
use std::rc::Rc;

use super::DataModel;
use crate::number::{Format, IntType, Type};

/// A size or an offset in bits: wide enough for any index times any size.
pub type Bits = i128;

/// The size of the largest object: a terabyte.
pub const MAX_OBJECT_BITS: Bits = 8 << 40;

/// A variable, function or literal, by its index in the unit. A type may name one as its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

/// The index of a record in [`Types`]. All copies share it, so that linking can make one type of
/// the records that several files define alike.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordId(Rc<Cell<u32>>);

impl RecordId {
    pub fn index(&self) -> usize {
        self.0.get() as usize
    }

    /// Makes every copy of this stand for `other`'s record.
    pub fn redirect(&self, other: &Self) {
        self.0.set(other.0.get());
    }
}

/// What tells apart the types that have one [`Ty`]. Only `_Generic` and its like can see it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Variant {
    #[default]
    Plain,
    /// The second type of its kind and width: `char`, `long long` under LP64, `long` under ILP32,
    /// or one such as `_Float32`.
    Twin,
    /// An enumeration, by the offset of its definition.
    Enumeration(u32),
}

/// A type. Integer types of one width and signedness are not told apart.
#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Void,
    /// `_Bool`, with its size: 8, or 1 for a bit-field.
    Bool(u8),
    /// An integer, enumeration or bit-field.
    Int(IntType),
    Float(Format),
    Pointer(Rc<Qualified>),
    Array(Rc<Array>),
    /// A structure or union.
    Record(RecordId),
    Function(Rc<Signature>),
    /// A type that is not modelled, by what to call it when a value of it is refused.
    Opaque(&'static &'static str),
}

/// A type with its qualifiers. Those of an array's elements count as the array's.
#[derive(Clone, Debug)]
pub struct Qualified {
    pub ty: Ty,
    pub constant: bool,
    pub volatile: bool,
    pub variant: Variant,
    /// The alignment that an attribute gave the type, in place of its own.
    pub alignment: Option<u32>,
}

/// Types whose objects behave alike are equal.
impl PartialEq for Qualified {
    fn eq(&self, other: &Self) -> bool {
        (&self.ty, self.constant, self.volatile) == (&other.ty, other.constant, other.volatile)
    }
}

#[derive(Debug, PartialEq)]
pub struct Array {
    pub element: Ty,
    pub length: Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Fixed(Bits),
    /// Held by a hidden local variable.
    Variable(ObjectId),
    Unknown,
}

#[derive(Debug)]
pub struct Signature {
    pub result: Ty,
    /// The parameters of the prototype; none without one.
    pub parameters: Vec<Ty>,
    pub result_variant: Variant,
    pub prototype: Option<Prototype>,
    /// How deep the type is nested.
    depth: usize,
}

/// What a prototype says beside the types of its parameters.
#[derive(Debug)]
pub struct Prototype {
    /// One for each parameter.
    pub variants: Vec<Variant>,
    pub is_variadic: bool,
}

/// Calls convert their arguments anyway, and comparing parameters can take exponential time.
impl PartialEq for Signature {
    fn eq(&self, other: &Self) -> bool {
        self.result == other.result
    }
}

/// A member of a record. An anonymous record has an empty name.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub ty: Qualified,
    pub offset: Bits,
    pub alignment: Bits,
}

/// A complete structure or union.
#[derive(Debug, Default)]
pub struct Record {
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: Bits,
    pub alignment: Bits,
    /// How many scalars it holds, counting each array's element once.
    pub scalars: Bits,
    /// How deep records and arrays are nested in it.
    pub depth: usize,
    /// Why its layout is not known, if it is not.
    pub unmodelled: Option<&'static str>,
}

impl From<Ty> for Qualified {
    fn from(ty: Ty) -> Self {
        Self { ty, constant: false, volatile: false, variant: Variant::Plain, alignment: None }
    }
}

impl Qualified {
    /// Another type with the same qualifiers.
    pub fn with(&self, ty: Ty) -> Self {
        Self { ty, ..*self }
    }

    /// An unqualified type.
    pub fn of(ty: Ty, variant: Variant) -> Self {
        Self { variant, ..ty.into() }
    }
}

impl Ty {
    pub const BOOL: Self = Self::Bool(8);
    pub const CHAR: Self = Self::signed(8);
    pub const INT: Self = Self::signed(32);
    pub const DOUBLE: Self = Self::Float(Format::Binary64);

    pub const fn signed(bits: u8) -> Self {
        Self::Int(IntType { bits, signed: true })
    }

    pub const fn unsigned(bits: u8) -> Self {
        Self::Int(IntType { bits, signed: false })
    }

    pub fn pointer_to(target: impl Into<Qualified>) -> Self {
        Self::Pointer(Rc::new(target.into()))
    }

    pub fn array_of(element: Self, length: Length) -> Self {
        Self::Array(Rc::new(Array { element, length }))
    }

    /// The values of an integer type.
    pub fn as_integer(&self) -> Option<IntType> {
        match self {
            Self::Bool(_) => Some(IntType { bits: 1, signed: false }),
            Self::Int(int) => Some(*int),
            _ => None,
        }
    }

    /// The type of a variable that holds an arithmetic type.
    pub fn as_number(&self) -> Option<Type> {
        match self {
            Self::Float(format) => Some(Type::Float(*format)),
            _ => self.as_integer().map(Type::Machine),
        }
    }

    pub fn pointee(&self) -> Option<&Qualified> {
        if let Self::Pointer(target) = self { Some(target) } else { None }
    }

    pub fn is_integer(&self) -> bool {
        self.as_integer().is_some()
    }

    pub fn is_arithmetic(&self) -> bool {
        self.as_number().is_some()
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.pointee().is_some()
    }

    /// Whether this is an array whose size depends on a length that is known at run time.
    pub fn has_variable_size(&self) -> bool {
        matches!(self, Self::Array(array) if match array.length {
            Length::Variable(_) => true,
            Length::Fixed(_) => array.element.has_variable_size(),
            Length::Unknown => false,
        })
    }

    /// The type after the integer promotions.
    pub fn promoted(&self) -> Self {
        match self.as_integer() {
            Some(int) if int.bits < 32 => Self::INT,
            _ => self.clone(),
        }
    }

    /// The type that the usual arithmetic conversions give to two arithmetic types.
    pub fn common(&self, other: &Self) -> Self {
        match (self.promoted(), other.promoted()) {
            (Self::Float(a), Self::Float(b)) => Self::Float(a.max(b)),
            (Self::Int(a), Self::Int(b)) => {
                Self::Int(std::cmp::max_by_key(a, b, |int| (int.bits, !int.signed)))
            }
            (float @ Self::Float(_), _) | (_, float) => float,
        }
    }
}

/// The data model, and the records declared so far; an incomplete one is `None`.
pub struct Types {
    pub model: DataModel,
    pub records: Vec<Option<Record>>,
}

impl Types {
    /// The width of `long` and of pointers.
    pub fn word(&self) -> u8 {
        if self.model == DataModel::Ilp32 { 32 } else { 64 }
    }

    /// The record that `ty` is, if it is complete.
    pub fn record(&self, ty: &Ty) -> Option<&Record> {
        if let Ty::Record(id) = ty { self.records[id.index()].as_ref() } else { None }
    }

    /// Adds a record that is not complete yet.
    pub fn new_record(&mut self) -> RecordId {
        self.records.push(None);
        RecordId(Rc::new(Cell::new(self.records.len() as u32 - 1)))
    }

    /// The size of `ty`, if it is known and constant.
    pub fn size(&self, ty: &Ty) -> Option<Bits> {
        Some(match ty {
            // GNU C lets pointers to these move by bytes.
            Ty::Void | Ty::Function(_) => 8,
            Ty::Bool(bits) | Ty::Int(IntType { bits, .. }) => (*bits).into(),
            Ty::Float(Format::Binary80) => 64 + Bits::from(self.word()),
            Ty::Float(format) => format.width().into(),
            Ty::Pointer(_) => self.word().into(),
            Ty::Array(array) => match array.length {
                Length::Fixed(length) => length * self.size(&array.element)?,
                _ => return None,
            },
            Ty::Record(_) => self.record(ty).filter(|record| record.unmodelled.is_none())?.size,
            Ty::Opaque(_) => return None,
        })
    }

    pub fn alignment(&self, ty: &Ty) -> Bits {
        match ty {
            Ty::Array(array) => self.alignment(&array.element),
            Ty::Record(_) => self.record(ty).map_or(8, |record| record.alignment),
            Ty::Float(Format::Binary128) => 128,
            _ if self.model == DataModel::Ilp32 => self.size(ty).unwrap_or(8).min(32),
            _ => self.size(ty).unwrap_or(8),
        }
    }

    /// What keeps `ty` from being modelled, if anything does.
    pub fn unmodelled(&self, ty: &Ty) -> Option<&'static str> {
        match ty {
            Ty::Opaque(construct) => Some(**construct),
            Ty::Array(array) => self.unmodelled(&array.element),
            _ => self.record(ty)?.unmodelled,
        }
    }

    /// How deep `ty` is nested. A pointer to a record does not count that record's depth.
    pub fn depth(&self, ty: &Ty) -> usize {
        match ty {
            Ty::Pointer(target) if matches!(target.ty, Ty::Record(_)) => 1,
            Ty::Pointer(target) => 1 + self.depth(&target.ty),
            Ty::Array(array) => 1 + self.depth(&array.element),
            Ty::Function(signature) => signature.depth,
            _ => self.record(ty).map_or(0, |record| record.depth),
        }
    }

    /// The type of a function. With a prototype, it has `parameters` and whether more may follow.
    pub fn function(&self, result: Qualified, prototype: Option<(Vec<Qualified>, bool)>) -> Ty {
        let list = || prototype.iter().flat_map(|prototype| &prototype.0);
        let depth = list().chain([&result]).map(|each| 1 + self.depth(&each.ty)).max().unwrap_or(1);
        let parameters = list().map(|each| each.ty.clone()).collect();
        let variants = list().map(|each| each.variant).collect();
        let prototype = prototype.map(|(_, is_variadic)| Prototype { variants, is_variadic });
        let (result, result_variant) = (result.ty, result.variant);
        Ty::Function(Rc::new(Signature { result, parameters, result_variant, prototype, depth }))
    }

    /// The indices of the fields that lead to the member `name`, through anonymous records.
    pub fn path_to(&self, ty: &Ty, name: &str) -> Option<Vec<usize>> {
        self.record(ty)?.fields.iter().enumerate().find_map(|(index, field)| {
            let mut path = match field.name.as_str() {
                "" => self.path_to(&field.ty.ty, name)?,
                own if own == name => Vec::new(),
                _ => return None,
            };
            path.insert(0, index);
            Some(path)
        })
    }
}
