//! The types that specifiers spell, and those that GCC declares itself.

use super::{Elaborator, Symbol};
use crate::front::c::DataModel;
use crate::front::c::syntax::BUILTIN_TYPES;
use crate::front::c::syntax::ast::{NamedType, Qualifiers, Specifiers};
use crate::front::c::types::{Bits, Qualified, Ty, Variant};
use crate::number::{Format, IntType};
use crate::program::Result;

pub const COMPLEX: &str = "a complex number";

/// The type that a suffix such as `f32` stands for, as does the name `_Float32`.
pub fn interchange_type(width: &str) -> Option<Qualified> {
    let (format, variant) = match width {
        "16" | "128x" => return Some(Ty::Opaque(&"this floating-point type").into()),
        "32" => (Format::Binary32, Variant::Twin),
        "64" | "32x" => (Format::Binary64, Variant::Twin),
        "64x" => (Format::Binary80, Variant::Twin),
        "128" => (Format::Binary128, Variant::Plain),
        _ => return None,
    };
    Some(Qualified::of(Ty::Float(format), variant))
}

impl<'a> Elaborator<'a> {
    pub(super) fn builtin_types(&mut self) -> Result<Vec<(&'a str, Qualified)>> {
        let ty = |name: &'a str| {
            let ty = match name {
                "__builtin_va_list" => self.argument_list_type()?,
                "__int128_t" | "__uint128_t" => self.widest_integer(name == "__int128_t"),
                "__float80" => Ty::Float(Format::Binary80),
                "__float128" => Ty::Float(Format::Binary128),
                _ => {
                    let interchange = interchange_type(name.trim_start_matches("_Float"));
                    return Ok((name, interchange.expect("the others are of this kind")));
                }
            };
            Ok((name, ty.into()))
        };
        BUILTIN_TYPES.into_iter().map(ty).collect()
    }

    pub(super) fn widest_integer(&self, signed: bool) -> Ty {
        match self.unit.types.model {
            DataModel::Lp64 => Ty::Int(IntType { bits: 128, signed }),
            DataModel::Ilp32 => Ty::Opaque(&"a 128-bit integer under ILP32"),
        }
    }

    /// Plain `char`.
    pub(super) fn character_type(&self) -> Qualified {
        let signed = !self.dialect.has_unsigned_char;
        Qualified::of(Ty::Int(IntType { bits: 8, signed }), Variant::Twin)
    }

    /// `int`, `long` or `long long`, by the number of `long`s.
    pub(super) fn integer_type(&self, longs: usize, signed: bool) -> Qualified {
        let (bits, variant) = match (longs, self.unit.types.model) {
            (0, _) => (32, Variant::Plain),
            (1, DataModel::Ilp32) => (32, Variant::Twin),
            (1, DataModel::Lp64) | (_, DataModel::Ilp32) => (64, Variant::Plain),
            (_, DataModel::Lp64) => (64, Variant::Twin),
        };
        Qualified::of(Ty::Int(IntType { bits, signed }), variant)
    }

    /// The type that specifiers spell, without their attributes.
    pub(super) fn base_type(&mut self, specifiers: &Specifiers<'a>) -> Result<Qualified> {
        let ty = match specifiers.named.as_deref() {
            _ if specifiers.keywords.contains(&"_Complex") => Ty::Opaque(&COMPLEX).into(),
            None => self.keyword_type(&specifiers.keywords),
            Some(NamedType::Typedef(name)) => match self.lookup(name.text) {
                Some(Symbol::Type(ty)) => ty.clone(),
                _ => return Err(self.invalid(name.at, "this is not the name of a type")),
            },
            Some(NamedType::Record(record)) => self.record_type(record)?,
            Some(NamedType::Enumeration(list)) => self.enumeration(list)?,
            Some(NamedType::TypeOf(subject)) => self.type_of(subject)?,
            Some(NamedType::Atomic(name)) => self.type_name(name).map(|ty| self.atomic(ty))?,
            Some(NamedType::Inferred) => Ty::Opaque(&"`__auto_type` in this place").into(),
        };
        Ok(self.qualified(ty, specifiers.qualifiers))
    }

    fn keyword_type(&self, keywords: &[&str]) -> Qualified {
        let has = |keyword: &str| keywords.contains(&keyword);
        let (longs, signed) =
            (keywords.iter().filter(|it| **it == "long").count(), !has("unsigned"));
        let is_main =
            |keyword: &&&str| !matches!(**keyword, "int" | "long" | "signed" | "unsigned");
        Qualified::from(match keywords.iter().find(is_main).copied() {
            None => return self.integer_type(longs, signed),
            Some("char") if signed && !has("signed") => return self.character_type(),
            Some("char") => Ty::Int(IntType { bits: 8, signed }),
            Some("short") => Ty::Int(IntType { bits: 16, signed }),
            Some("__int128") => self.widest_integer(signed),
            Some("void") => Ty::Void,
            Some("_Bool") => Ty::BOOL,
            Some("float") => Ty::Float(Format::Binary32),
            Some("double") if longs > 0 => Ty::Float(Format::Binary80),
            Some("double") => Ty::DOUBLE,
            Some(_) => Ty::Opaque(&"this floating-point type"),
        })
    }

    pub(super) fn qualified(&self, mut ty: Qualified, qualifiers: Qualifiers) -> Qualified {
        ty.constant |= qualifiers.constant;
        ty.volatile |= qualifiers.volatile;
        if qualifiers.atomic { self.atomic(ty) } else { ty }
    }

    /// `_Atomic` may raise a type's alignment to its size, and changes nothing else in one thread.
    fn atomic(&self, ty: Qualified) -> Qualified {
        if self.unit.types.size(&ty.ty) == Some(self.alignment(&ty)) {
            return ty;
        }
        ty.with(Ty::Opaque(&"an atomic type that is larger than its alignment"))
    }

    /// The alignment of `ty` as a member, unless something packs it.
    pub(super) fn alignment(&self, ty: &Qualified) -> Bits {
        ty.alignment.map_or_else(|| self.unit.types.alignment(&ty.ty), Bits::from)
    }
}
