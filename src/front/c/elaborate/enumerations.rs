//! Enumerations, and the integer types that hold them.

use super::constants::wrap;
use super::records::is_packed;
use super::{Elaborator, Symbol};
use crate::front::c::syntax::ast::{Enumeration, Expression, Name};
use crate::front::c::types::{Qualified, Ty, Variant};
use crate::program::Result;

fn holds(ty: &Ty, value: i128) -> bool {
    wrap(value, ty) == Some(value)
}

impl<'a> Elaborator<'a> {
    pub(super) fn enumeration(&mut self, node: &Enumeration<'a>) -> Result<Qualified> {
        let (tag, variant) = (node.tag.map(|tag| tag.text), Variant::Enumeration(node.at.start));
        let fixed = node.underlying.as_ref().map(|written| self.base_type(written)).transpose()?;
        let fixed = fixed.map(|base| Qualified::of(base.ty, variant));
        let ty = match (&node.enumerators, fixed) {
            (_, Some(fixed)) if !fixed.ty.is_integer() => {
                return Err(self.invalid(node.at, "an enumeration needs an integer type"));
            }
            (None, None) => {
                let known = tag.and_then(|tag| self.tagged(tag)).cloned();
                return Ok(known.unwrap_or(Ty::Opaque(&"an incomplete enumeration").into()));
            }
            (list, Some(fixed)) => {
                self.enumerators(list.as_deref().unwrap_or_default(), Some(&fixed))?;
                fixed
            }
            (Some(list), None) => {
                let values = self.enumerators(list, None)?;
                let ty = Qualified::of(self.fitting_type(node, &values)?, variant);
                for (name, value) in values.into_iter().filter(|each| !holds(&Ty::INT, each.1)) {
                    self.bind(name, Symbol::Enumerator(value, ty.clone()));
                }
                ty
            }
        };
        let mut ty = self.with_attributes(ty, &node.attributes);
        if self.requested_alignment(&node.attributes)?.is_some() {
            ty.ty = Ty::Opaque(&"an enumeration with the `aligned` attribute");
        }
        self.names().tags.extend(tag.map(|tag| (tag, ty.clone())));
        Ok(ty)
    }

    /// Declares the enumerators, and gives their values. Without a `fixed` type, each is an `int`
    /// if that holds it, and else keeps the type that it was written in.
    fn enumerators(
        &mut self,
        list: &[(Name<'a>, Option<Expression<'a>>)],
        fixed: Option<&Qualified>,
    ) -> Result<Vec<(&'a str, i128)>> {
        let (mut values, mut value, mut own) = (Vec::new(), -1i128, Qualified::from(Ty::INT));
        for (name, written) in list {
            (value, own) = match written {
                Some(expression) => self.typed_constant(expression)?,
                None => (value.saturating_add(1), own),
            };
            let choices = fixed.map_or_else(|| vec![Ty::INT.into(), own], |ty| vec![ty.clone()]);
            let fitting = choices.into_iter().find(|choice| holds(&choice.ty, value));
            own = fitting.ok_or_else(|| self.invalid(name.at, "this value overflows"))?;
            self.bind(name.text, Symbol::Enumerator(value, own.clone()));
            values.push((name.text, value));
        }
        Ok(values)
    }

    /// As in GCC: the narrowest type that holds all values, unsigned if it can be. Only a packed
    /// enumeration is narrower than `int`.
    fn fitting_type(&self, node: &Enumeration, values: &[(&str, i128)]) -> Result<Ty> {
        let is_short = self.dialect.has_short_enums || node.attributes.iter().any(is_packed);
        let widths = [8, 16, 32, 64].into_iter().filter(|bits| is_short || *bits >= 32);
        let mut types = widths.flat_map(|bits| [Ty::unsigned(bits), Ty::signed(bits)]);
        let fitting = types.find(|ty| values.iter().all(|each| holds(ty, each.1)));
        fitting.ok_or_else(|| self.invalid(node.at, "no type holds all these values"))
    }
}
