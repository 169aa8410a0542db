//! Cutting a type into leaves: single scalars, or summaries of the like scalars of a large array.

use super::grid::Grid;
use crate::front::c::lower::Lowering;
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty, Types};

/// Which arrays get a leaf for each element.
#[derive(Clone, Copy)]
pub struct Expansion {
    elements: Bits,
    leaves: Bits,
}

/// For arrays that may change.
pub const VARIABLE: Expansion = Expansion { elements: 64, leaves: 256 };
/// For tables that never do, whose leaves are constants.
pub const CONSTANT: Expansion = Expansion { elements: 1024, leaves: 1024 };

/// Scalars of one type that one cell stands for.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// Includes their positions, and is a point only if there is just one.
    pub grid: Grid,
    /// How many they are.
    pub count: Bits,
    pub ty: Ty,
    pub size: Bits,
    /// What follows the object's name, as in `.rows[2]`.
    pub path: String,
    pub is_volatile: bool,
    pub in_union: bool,
    /// Whether it is in a union, but not in its first member.
    pub is_secondary: bool,
}

/// The leaves of `ty`, in the order of their declarations. Those of a union overlap.
pub fn leaves(types: &Types, ty: &Ty, expansion: Expansion) -> Vec<Leaf> {
    if let Ty::Array(array) = ty {
        return array_leaves(types, &array.element, array.length, expansion);
    }
    if let Some(record) = types.record(ty) {
        let fields = record.fields.iter().enumerate();
        return fields
            .flat_map(|(index, field)| {
                leaves(types, &field.ty.ty, expansion).into_iter().map(move |leaf| Leaf {
                    grid: leaf.grid.plus(Grid::point(field.offset)),
                    path: [if field.name.is_empty() { "" } else { "." }, &field.name, &leaf.path]
                        .concat(),
                    is_volatile: leaf.is_volatile || field.ty.volatile,
                    in_union: leaf.in_union || record.is_union,
                    is_secondary: leaf.is_secondary || (record.is_union && index > 0),
                    ..leaf
                })
            })
            .collect();
    }
    let scalar = |size| single(ty.clone(), 0, size);
    types.size(ty).filter(|_| ty.is_scalar()).map(scalar).into_iter().collect()
}

fn single(ty: Ty, position: Bits, size: Bits) -> Leaf {
    Leaf {
        grid: Grid::point(position),
        count: 1,
        ty,
        size,
        path: String::new(),
        is_volatile: false,
        in_union: false,
        is_secondary: false,
    }
}

/// The gaps between and after the members of the records in `ty`, as leaves of type `void`.
pub fn padding(types: &Types, ty: &Ty) -> Vec<Leaf> {
    let size = |ty| types.size(ty).unwrap_or(0);
    let within = |part, grid: Grid| {
        let gaps = padding(types, part).into_iter();
        gaps.map(move |gap| Leaf { grid: gap.grid.plus(grid), ..gap })
    };
    if let Ty::Array(array) = ty {
        let stride = size(&array.element);
        let end = types.size(ty).unwrap_or(MAX_OBJECT_BITS);
        let elements = Grid::between(0, stride, 0, end - stride);
        return elements.into_iter().flat_map(|grid| within(&array.element, grid)).collect();
    }
    let Some(record) = types.record(ty) else { return Vec::new() };
    let gap = |start, end| (start < end).then(|| single(Ty::Void, start, end - start));
    let (mut gaps, mut end) = (Vec::new(), 0);
    for field in &record.fields {
        gaps.extend(gap(end, field.offset));
        gaps.extend(within(&field.ty.ty, Grid::point(field.offset)));
        end = end.max(field.offset + size(&field.ty.ty));
    }
    gaps.extend(gap(end, size(ty)));
    gaps
}

fn array_leaves(types: &Types, element: &Ty, length: Length, expansion: Expansion) -> Vec<Leaf> {
    let (inner, stride) = (leaves(types, element, expansion), types.size(element).unwrap_or(0));
    let length = match length {
        Length::Fixed(length) => length,
        _ => (MAX_OBJECT_BITS / stride.max(1)).max(expansion.elements + 1),
    };
    let is_small = length <= expansion.elements && length * inner.len() as Bits <= expansion.leaves;
    if is_small || length == 1 {
        let copy = |index: Bits, leaf: &Leaf| {
            let path = format!("[{index}]{}", leaf.path);
            Leaf { grid: leaf.grid.plus(Grid::point(index * stride)), path, ..leaf.clone() }
        };
        return (0..length).flat_map(|i| inner.iter().map(move |leaf| copy(i, leaf))).collect();
    }
    let elements = Grid { first: 0, last: (length - 1) * stride, stride };
    let summarise = |leaf: Leaf| Leaf {
        grid: leaf.grid.plus(elements),
        count: leaf.count * length,
        path: format!("[*]{}", leaf.path),
        ..leaf
    };
    inner.into_iter().map(summarise).collect()
}

impl Lowering<'_> {
    /// The leaves of a value of type `ty`.
    pub fn leaves(&mut self, ty: &Ty) -> Vec<Leaf> {
        let all = leaves(&self.unit.types, ty, VARIABLE);
        self.knowledge.steps += all.len();
        all
    }
}
