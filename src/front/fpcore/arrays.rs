//! Arrays. Their sizes are constants, so each element is a value of its own.

use std::rc::Rc;

use smallvec::SmallVec;

use super::literals::is_numeral;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Number, Range, Type};
use crate::program::{ErrorKind, Node, Op, Result};

/// The most elements of one array.
const MAX_ELEMENTS: usize = 10_000;

/// The size of each dimension, from the outermost. A single value has none.
pub(super) type Shape = SmallVec<[usize; 2]>;

/// One value, or an array of them.
#[derive(Clone)]
pub(super) struct Tensor {
    pub shape: Shape,
    /// The last index varies fastest. There is at least one.
    pub elements: Rc<[Value]>,
}

impl From<Value> for Tensor {
    fn from(value: Value) -> Self {
        Self { shape: Shape::new(), elements: [value].into() }
    }
}

impl Tensor {
    /// The same shape around other elements.
    pub fn with(&self, elements: impl IntoIterator<Item = Value>) -> Self {
        Self { shape: self.shape.clone(), elements: elements.into_iter().collect() }
    }

    pub fn try_map(&self, change: impl FnMut(Value) -> Result<Value>) -> Result<Self> {
        Ok(self.with(self.elements.iter().copied().map(change).collect::<Result<Vec<_>>>()?))
    }

    /// The part at `index` of the outermost dimension.
    fn row(&self, index: usize) -> Self {
        let length = self.elements.len() / self.shape[0];
        Self {
            shape: self.shape[1..].into(),
            elements: self.elements[index * length..][..length].into(),
        }
    }
}

/// Each tuple of indices in `shape`, in the order of the elements.
pub(super) fn positions(shape: &[usize]) -> impl Iterator<Item = Shape> {
    (0..shape.iter().product()).map(move |mut at: usize| {
        let mut position = Shape::from_slice(shape);
        for index in position.iter_mut().rev() {
            (*index, at) = (at % *index, at / *index);
        }
        position
    })
}

/// A name for each element, as in `m[0][1]`. A temporary's elements have none.
pub(super) fn element_names(name: &str, shape: &[usize]) -> Vec<String> {
    let named = |position: Shape| {
        let indices = position.iter().filter(|_| !name.is_empty());
        indices.fold(name.to_owned(), |text, index| format!("{text}[{index}]"))
    };
    positions(shape).map(named).collect()
}

impl<'a> Lowering<'a> {
    /// The one number that `value` is in every run, if that is plain to see.
    pub(super) fn known(&mut self, value: Value) -> Option<Number> {
        let (terms, is_traced) = (self.builder.terms(), self.file.is_traced());
        let parts = terms.subterms(value.term);
        let mut ranges: Vec<Range> = Vec::with_capacity(parts.len());
        for part in &parts {
            let range = match terms.node(*part) {
                Node::Constant(number) => Range::point(number.clone()),
                Node::Var(var) => Range::point(self.known.get(var)?.clone()),
                Node::Choice(_) => return None,
                // The floating-point run may see the sign of a zero here.
                Node::Apply(it, _) if is_traced && matches!(it.op, Op::Copysign | Op::Atan2) => {
                    return None;
                }
                Node::Apply(operation, operands) => {
                    let of = |term| &ranges[parts.partition_point(|part| part < term)];
                    operation.apply(&operands.iter().map(of).collect::<Vec<_>>())
                }
            };
            ranges.push(range);
        }
        ranges.pop()?.as_point().cloned()
    }

    pub(super) fn count(&mut self, count: usize) -> Value {
        self.constant(count as i64, Type::Int)
    }

    /// The size of a dimension of an argument, unless that is a name.
    pub(super) fn declared_size(&mut self, size: &'a Sexp) -> Result<usize> {
        match size.atom() {
            Some(atom) if is_numeral(atom) => {
                self.within(self.context.working_in(Type::Real), |this| this.size(size))
            }
            Some(_) => Err(self.unsupported(size, "an array whose size is not constant")),
            None => Err(self.invalid(size, "expected a size, or a name for one")),
        }
    }

    /// The size of a dimension that `expr` gives.
    pub(super) fn size(&mut self, expr: &'a Sexp) -> Result<usize> {
        let value = self.number(expr)?;
        match self.known(value) {
            None => Err(self.unsupported(expr, "an array whose size is not constant")),
            Some(size) if size.is_zero() => Err(self.unsupported(expr, "an empty array")),
            Some(size) if size.is_integer() && size.is_positive() => {
                Ok(size.to_i64().and_then(|size| size.try_into().ok()).unwrap_or(usize::MAX))
            }
            Some(size) => Err(self.invalid(expr, format!("{size} is no size of an array"))),
        }
    }

    /// Refuses a shape with too many elements.
    pub(super) fn check_shape(&self, shape: &[usize], place: &Sexp) -> Result<()> {
        if shape.iter().fold(1, |all: usize, size| all.saturating_mul(*size)) <= MAX_ELEMENTS {
            return Ok(());
        }
        let message = format!("an array may have at most {MAX_ELEMENTS} elements");
        Err(self.error(ErrorKind::Limit, place, message))
    }

    /// The array of `parts`, which are laid out in the dimensions `outer`.
    pub(super) fn stack(&self, outer: &[usize], parts: &[Tensor], place: &Sexp) -> Result<Tensor> {
        let Some(first) = parts.first() else {
            return Err(self.unsupported(place, "an empty array"));
        };
        if parts.iter().any(|part| part.shape != first.shape) {
            return Err(self.invalid(place, "the elements of an array must have one shape"));
        }
        let shape: Shape = outer.iter().chain(&first.shape).copied().collect();
        self.check_shape(&shape, place)?;
        let elements = parts.iter().flat_map(|part| part.elements.iter().copied());
        Ok(Tensor { shape, elements: elements.collect() })
    }

    /// `(array element...)`.
    pub(super) fn array(&mut self, elements: &'a [Sexp], whole: &Sexp) -> Result<Tensor> {
        let parts = elements.iter().map(|element| self.tensor(element));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        self.stack(&[parts.len()], &parts, whole)
    }

    /// `(size array dimension)`.
    pub(super) fn size_of(&mut self, array: &'a Sexp, dimension: &'a Sexp) -> Result<Value> {
        let (shape, value) = (self.tensor(array)?.shape, self.number(dimension)?);
        let Some(index) = self.known(value) else {
            return Err(self.unsupported(dimension, "a dimension that is not constant"));
        };
        match position_in(&index, shape.len()) {
            Some(index) => Ok(self.count(shape[index])),
            None => Err(self.invalid(dimension, format!("this array has no dimension {index}"))),
        }
    }

    /// `(ref array index...)`.
    pub(super) fn element(&mut self, array: &'a Sexp, indices: &'a [Sexp]) -> Result<Tensor> {
        let mut part = self.tensor(array)?;
        for place in indices {
            let Some(&size) = part.shape.first() else {
                return Err(self.invalid(place, "there are more indices than dimensions"));
            };
            let index = self.number(place)?;
            part = match self.known(index) {
                Some(index) => part.row(position_in(&index, size).ok_or_else(|| {
                    self.invalid(place, format!("{index} is no index from 0 to {}", size - 1))
                })?),
                None => {
                    let index = self.store("", index);
                    self.select(&part, index, 0..size, place)?
                }
            };
        }
        Ok(part)
    }

    /// The row of `array` at an index that varies, by halving `rows`. A run whose index is none of
    /// them has no result.
    fn select(
        &mut self,
        array: &Tensor,
        index: Value,
        rows: std::ops::Range<usize>,
        place: &'a Sexp,
    ) -> Result<Tensor> {
        self.expand(1, place)?;
        let middle = rows.start.midpoint(rows.end);
        let bound = self.count(middle);
        if rows.len() > 1 {
            let is_below = self.apply(Op::Lt, &[index, bound], Type::BOOL);
            return self.choose_between(is_below, place, |this, holds| {
                let half = if holds { rows.start..middle } else { middle..rows.end };
                this.select(array, index, half, place)
            });
        }
        // The test `1 / (index == row)` is true, or has no value.
        let is_this_row = self.apply(Op::Eq, &[index, bound], Type::BOOL);
        let (zero, one) = (self.count(0), self.count(1));
        let quotient = self.apply(Op::Div, &[one, is_this_row], Type::Real);
        let is_defined = self.apply(Op::Lt, &[zero, quotient], Type::BOOL);
        self.choose_between(is_defined, place, |_, _| Ok(array.row(middle)))
    }
}

/// `index`, if it is a whole number below `size`.
fn position_in(index: &Number, size: usize) -> Option<usize> {
    index.to_i64().and_then(|index| index.try_into().ok()).filter(|index| *index < size)
}
