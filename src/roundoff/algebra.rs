//! What polynomial normal forms tell of the real run, which intervals alone would miss.
//!
//! They show two things: that like terms cancel, as in `(x + y) - x`, and that two nodes are the same
//! polynomial up to a scale and an offset.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
use crate::affine::polynomial::Polynomial;
use crate::number::{Hull, Number};
use crate::program::Op;

/// A node whose polynomial would have more terms is an unknown of its own.
const MAX_TERMS: usize = 40;

/// Past this many terms in all, so is every node.
const MAX_TOTAL_TERMS: usize = 100_000;

/// `constant + Σ coefficient × node`.
pub(super) struct Sum {
    pub constant: Hull,
    pub terms: Vec<(Hull, Id)>,
}

/// A node is `scale × p + offset`, for the polynomial `p` that its *family* shares. So what a test
/// says of one member, as `a + b > c` does, it says of the others, such as `(a + b + c) / 2 - c`.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub family: usize,
    pub scale: Hull,
    pub offset: Hull,
}

pub(super) struct Algebra {
    /// For each node in which like terms meet, the sum with those collected.
    pub sums: Vec<Option<Sum>>,
    /// Only the families that are tested are kept.
    pub members: Vec<Option<Member>>,
    pub families: usize,
}

impl Algebra {
    pub fn new(graph: &Graph) -> Self {
        let tested = graph.entries.iter().filter_map(|entry| match entry.node {
            Node::Test(_, operand) => Some(operand),
            _ => None,
        });
        let tested: Vec<Id> = tested.collect();
        let (mut families, mut members) = (FxHashMap::default(), vec![None; graph.len()]);
        if !tested.is_empty() {
            let parts: Vec<_> = polynomials(graph, true).iter().map(normalised).collect();
            for (shared, ..) in tested.into_iter().filter_map(|id| parts[id].as_ref()) {
                let next = families.len();
                families.entry(shared.clone()).or_insert(next);
            }
            let member = |(shared, scale, offset): &(_, Hull, Hull)| {
                Some(Member { family: *families.get(shared)?, scale: *scale, offset: *offset })
            };
            members = parts.iter().map(|parts| member(parts.as_ref()?)).collect();
        }
        Self { sums: sums(graph), members, families: families.len() }
    }
}

/// `(p, scale, offset)`, where `p` has no constant term and its last coefficient is 1.
fn normalised(whole: &Polynomial<Id>) -> Option<(Polynomial<Id>, Hull, Hull)> {
    let offset = whole.constant_term();
    let rest = whole.sub(&Polynomial::constant(offset.clone()));
    let scale = &rest.terms().last()?.1;
    Some((rest.scaled(&(&Number::ONE / scale)), Hull::of(scale), Hull::of(&offset)))
}

fn sums(graph: &Graph) -> Vec<Option<Sum>> {
    let forms = polynomials(graph, false);
    let unknowns = |id: Id| forms[id].terms().iter().filter(|term| !term.0.is_empty());
    let mut collects: Vec<bool> = Vec::with_capacity(graph.len());
    for (id, entry) in graph.entries.iter().enumerate() {
        let is_unknown = forms[id] == Polynomial::atom(id);
        collects.push(match entry.node {
            Node::Round { operand, .. } => collects[operand],
            Node::Apply(op, [a, b]) if !is_unknown => {
                let are_alike = unknowns(id).count() < unknowns(a).count() + unknowns(b).count();
                collects[a] || collects[b] || (matches!(op, Op::Add | Op::Sub) && are_alike)
            }
            _ => false,
        });
    }
    let sum = |id: Id| {
        let is_sum = matches!(graph.node(id), Node::Apply(Op::Add | Op::Sub, _));
        (is_sum && collects[id]).then(|| Sum {
            constant: Hull::of(&forms[id].constant_term()),
            terms: unknowns(id).map(|(unknown, c)| (Hull::of(c), unknown[0].0)).collect(),
        })
    };
    (0..graph.len()).map(sum).collect()
}

/// Each node's real value as a polynomial in other nodes; a linear one unless `expands_products`.
fn polynomials(graph: &Graph, expands_products: bool) -> Vec<Polynomial<Id>> {
    let mut all: Vec<Polynomial<Id>> = Vec::with_capacity(graph.len());
    let mut total = 0;
    for (id, entry) in graph.entries.iter().enumerate() {
        let polynomial = match entry.node {
            Node::Round { operand, .. } => Some(all[operand].clone()),
            Node::Apply(op, [a, b]) if total < MAX_TOTAL_TERMS => {
                let (a, b) = (&all[a], &all[b]);
                match op {
                    Op::Add => Some(a.add(b)),
                    Op::Sub => Some(a.sub(b)),
                    Op::Neg => Some(a.scaled(&(-1).into())),
                    Op::Mul if expands_products || a.degree().min(b.degree()) == 0 => {
                        total += a.terms().len() * b.terms().len();
                        a.mul(b)
                    }
                    Op::Div => {
                        let divisor = b.as_constant().filter(|divisor| !divisor.is_zero());
                        divisor.map(|divisor| a.scaled(&(&Number::ONE / &divisor)))
                    }
                    _ => None,
                }
            }
            _ => graph.as_number(id).cloned().map(Polynomial::constant),
        };
        let small =
            polynomial.filter(|it| it.terms().len() <= MAX_TERMS && it.has_short_coefficients());
        let long = |term: &(_, Number)| (term.1.bits() / 256) as usize;
        total += small.iter().flat_map(Polynomial::terms).map(|term| 1 + long(term)).sum::<usize>();
        all.push(small.unwrap_or_else(|| Polynomial::atom(id)));
    }
    all
}
