//! When two types are the same: to `_Generic`, and to the linker.

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::syntax::ast::{Expression, TypeName};
use crate::front::c::text::Extent;
use crate::front::c::tree::Expr;
use crate::front::c::types::{Length, Qualified, Signature, Ty, Variant};
use crate::number::Format;
use crate::program::{ErrorKind, Result};

/// The most pairs of parameters in one comparison. Typedefs can make them exponentially many.
const MAX_PARAMETERS: usize = 100_000;

/// The longest description of a type's parts, in levels.
const MAX_DESCRIBED: usize = 4;

fn lengths_agree(a: Length, b: Length) -> bool {
    !matches!((a, b), (Length::Fixed(a), Length::Fixed(b)) if a != b)
}

/// Whether both take as many arguments, or one has no prototype.
fn arities_agree(a: &Signature, b: &Signature) -> bool {
    let arity = |f: &Signature| Some((f.prototype.as_ref()?.is_variadic, f.parameters.len()));
    arity(a).zip(arity(b)).is_none_or(|(a, b)| a == b)
}

/// A type without its outermost qualifiers.
type Bare<'t> = (&'t Ty, Variant);

/// Whether C calls two types compatible. Each pair of parameters takes one of `fuel`.
fn are_compatible((a, own): Bare, (b, others): Bare, fuel: &mut usize) -> bool {
    let is_enumeration = |a, b| matches!((a, b), (Variant::Enumeration(_), Variant::Plain));
    match (a, b) {
        (Ty::Pointer(a), Ty::Pointer(b)) => {
            (a.constant, a.volatile) == (b.constant, b.volatile)
                && are_compatible((&a.ty, a.variant), (&b.ty, b.variant), fuel)
        }
        (Ty::Array(a), Ty::Array(b)) => {
            lengths_agree(a.length, b.length)
                && are_compatible((&a.element, own), (&b.element, others), fuel)
        }
        (Ty::Function(a), Ty::Function(b)) => {
            fn parameters(function: &Signature) -> impl Iterator<Item = Bare<'_>> {
                let variants = function.prototype.iter().flat_map(|it| it.variants.iter().copied());
                function.parameters.iter().zip(variants)
            }
            arities_agree(a, b)
                && are_compatible(
                    (&a.result, a.result_variant),
                    (&b.result, b.result_variant),
                    fuel,
                )
                && parameters(a).zip(parameters(b)).all(|(a, b)| {
                    *fuel = fuel.saturating_sub(1);
                    *fuel > 0 && are_compatible(a, b, fuel)
                })
        }
        _ => {
            a == b && (own == others || is_enumeration(own, others) || is_enumeration(others, own))
        }
    }
}

impl<'a> Elaborator<'a> {
    fn are_compatible(&self, a: &Qualified, b: &Qualified, at: Extent) -> Result<bool> {
        if let (Ty::Opaque(construct), Ty::Opaque(_)) = (&a.ty, &b.ty) {
            return Err(self.text.unsupported(at, construct));
        }
        let mut fuel = MAX_PARAMETERS;
        let answer = are_compatible((&a.ty, a.variant), (&b.ty, b.variant), &mut fuel);
        if fuel == 0 {
            let message = format!("these types have more than {MAX_PARAMETERS} parameters in all");
            return Err(self.text.error(ErrorKind::Limit, at, message));
        }
        Ok(answer)
    }

    /// A type name whose lengths are not evaluated.
    pub(super) fn unevaluated_name(&mut self, name: &TypeName<'a>) -> Result<Qualified> {
        Ok(self.measuring(|this| this.type_name(name))?.1)
    }

    /// `__builtin_types_compatible_p`.
    pub(super) fn compatibility(&mut self, both: &[TypeName<'a>; 2], at: Extent) -> Result<Expr> {
        let (a, b) = (self.unevaluated_name(&both[0])?, self.unevaluated_name(&both[1])?);
        Ok(Expr::integer(self.are_compatible(&a, &b, at)?.into(), Ty::INT, at))
    }

    /// `_Generic`.
    pub(super) fn selection(
        &mut self,
        selector: &Expression<'a>,
        associations: &[(Option<TypeName<'a>>, Expression<'a>)],
    ) -> Result<Operand> {
        let (own, at) = (self.unevaluated(|this| this.value(selector))?.qualified(), selector.at);
        if let Ty::Opaque(construct) = own.ty {
            return Err(self.text.unsupported(at, construct));
        }
        let mut chosen = None;
        for (name, value) in associations {
            let Some(name) = name else {
                chosen = chosen.or(Some(value));
                continue;
            };
            let ty = self.unevaluated_name(name)?;
            if !ty.constant && !ty.volatile && self.are_compatible(&own, &ty, at)? {
                return self.operand(value);
            }
        }
        self.operand(chosen.ok_or_else(|| self.invalid(at, "no association has this type"))?)
    }

    /// Whether two files that give a name these types mean the same by it. Qualifiers do not count,
    /// and neither does what a pointer to plain bytes points to.
    pub(super) fn agree(&self, a: &Ty, b: &Ty) -> bool {
        self.agree_within(a, b, 2)
    }

    /// The parameters of functions are compared down to `levels` of them.
    fn agree_within(&self, a: &Ty, b: &Ty, levels: usize) -> bool {
        let types = &self.unit.types;
        match (a, b) {
            (Ty::Opaque(_), _) | (_, Ty::Opaque(_)) => true,
            (Ty::Pointer(a), Ty::Pointer(b)) => {
                let is_bytes =
                    |ty: &Ty| *ty == Ty::Void || ty.is_integer() && types.size(ty) == Some(8);
                is_bytes(&a.ty) || is_bytes(&b.ty) || self.agree_within(&a.ty, &b.ty, levels)
            }
            (Ty::Array(a), Ty::Array(b)) => {
                lengths_agree(a.length, b.length)
                    && self.agree_within(&a.element, &b.element, levels)
            }
            (Ty::Function(a), Ty::Function(b)) => {
                let mut pairs = a.parameters.iter().zip(&b.parameters);
                arities_agree(a, b)
                    && self.agree_within(&a.result, &b.result, levels)
                    && (levels == 0 || pairs.all(|(a, b)| self.agree_within(a, b, levels - 1)))
            }
            (Ty::Record(own), Ty::Record(other))
                if types.record(a).and(types.record(b)).is_none() =>
            {
                self.records.tag(own) == self.records.tag(other)
            }
            _ => a == b,
        }
    }

    /// A type for a message, much as C writes it.
    pub(super) fn describe(&self, ty: &Ty) -> String {
        self.describe_around(ty, String::new(), MAX_DESCRIBED).trim_end().into()
    }

    /// `inner` is the part of the declarator that is closer to the name.
    fn describe_around(&self, ty: &Ty, inner: String, levels: usize) -> String {
        let grouped = if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let name = match ty {
            Ty::Pointer(target) => {
                return self.describe_around(&target.ty, format!("*{inner}"), levels);
            }
            Ty::Array(array) => {
                let length =
                    if let Length::Fixed(n) = array.length { n.to_string() } else { "".into() };
                return self.describe_around(
                    &array.element,
                    format!("{grouped}[{length}]"),
                    levels,
                );
            }
            Ty::Function(signature) => {
                let each =
                    |ty| self.describe_around(ty, String::new(), levels / 2).trim_end().into();
                let shown = signature.parameters.iter().take(if levels > 0 { 16 } else { 0 });
                let mut list: Vec<String> = shown.map(each).collect();
                let is_variadic = signature.prototype.as_ref().is_some_and(|it| it.is_variadic);
                list.extend(
                    (is_variadic || list.len() < signature.parameters.len()).then(|| "...".into()),
                );
                let inner = format!("{grouped}({})", list.join(", "));
                return self.describe_around(&signature.result, inner, levels);
            }
            Ty::Record(id) => {
                let is_union = self.unit.types.record(ty).is_some_and(|record| record.is_union);
                format!("{} {}", if is_union { "union" } else { "struct" }, self.records.tag(id))
            }
            Ty::Int(int) => {
                let name = match int.bits {
                    8 => "char",
                    16 => "short",
                    32 => "int",
                    64 if self.unit.types.word() == 64 => "long",
                    64 => "long long",
                    _ => "__int128",
                };
                format!("{}{name}", if int.signed { "" } else { "unsigned " })
            }
            Ty::Void => "void".into(),
            Ty::Bool(_) => "_Bool".into(),
            Ty::Float(Format::Binary32) => "float".into(),
            Ty::Float(Format::Binary64) => "double".into(),
            Ty::Float(Format::Binary80) => "long double".into(),
            Ty::Float(_) => "_Float128".into(),
            Ty::Opaque(construct) => (**construct).into(),
        };
        format!("{name} {inner}")
    }
}
