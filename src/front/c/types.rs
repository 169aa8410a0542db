//! C's types, and their sizes on x86-64 and i386. Sizes and offsets count bits.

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
    /// A structure or union, by its index in [`Types`].
    Record(u32),
    Function(Rc<Signature>),
    /// A type that is not modelled, by what to call it when a value of it is refused.
    Opaque(&'static &'static str),
}

/// A type with its qualifiers. Those of an array's elements count as the array's.
#[derive(Clone, Debug, PartialEq)]
pub struct Qualified {
    pub ty: Ty,
    pub constant: bool,
    pub volatile: bool,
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
    /// How deep the type is nested.
    depth: usize,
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
        Self { ty, constant: false, volatile: false }
    }
}

impl Qualified {
    /// Another type with the same qualifiers.
    pub fn with(&self, ty: Ty) -> Self {
        Self { ty, constant: self.constant, volatile: self.volatile }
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
        if let Ty::Record(index) = ty { self.records[*index as usize].as_ref() } else { None }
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

    pub fn function(&self, result: Ty, parameters: Vec<Ty>) -> Ty {
        let depth =
            parameters.iter().chain([&result]).map(|ty| 1 + self.depth(ty)).max().unwrap_or(1);
        Ty::Function(Rc::new(Signature { result, parameters, depth }))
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
