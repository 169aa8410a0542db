//! Facts about a whole expression, derived by Datalog. They let a local cost see global structure.

use ascent::{ascent, ascent_run};
use egg::Language;

use super::Input;
use crate::enclose::Math;
use crate::program::Op;
use crate::strategy::formula::SyntaxFact;

/// Sets of variables are tried for homogeneity if there are at most this many variables to try.
const MAX_HOMOGENEITY_VARIABLES: usize = 10;

/// A class, and a set of inputs as bits.
type Class = usize;
type Variables = u128;

/// With these variables taken as constants, the class has this degree.
type DegreeFact = (Variables, Class, u32);

ascent! {
    struct Structure;
    relation root(Class);
    relation variable(Class, u32);
    relation choice(Class);
    relation operand(Class, Class);
    /// A class with its two operands, in both orders.
    relation siblings(Class, Class, Class);
    relation product(Class, Class, Class);
    /// An operand that linearization always replaces by its range.
    relation intervalized(Class, Class);

    relation occurs(Class, u32);
    occurs(c, v) <-- variable(c, v);
    occurs(c, v) <-- operand(c, o), occurs(o, v);

    relation reached(Class);
    reached(c) <-- root(c);
    reached(o) <-- reached(c), operand(c, o);

    /// The variable occurs in the expression outside of this class.
    relation outside(Class, u32);
    outside(a, v) <-- reached(c), siblings(c, a, b), occurs(b, v);
    outside(o, v) <-- outside(c, v), operand(c, o);

    relation nondeterministic(Class);
    nondeterministic(c) <-- choice(c);
    nondeterministic(c) <-- operand(c, o), nondeterministic(o);

    relation nonlinear(Class);
    nonlinear(c) <-- product(c, a, b), occurs(a, _), occurs(b, _);
    nonlinear(c) <-- intervalized(c, o), occurs(o, _);
    nonlinear(c) <-- operand(c, o), nonlinear(o);
}

/// How a class's degree follows from its operands'.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Degree {
    Zero,
    Of(u32),
    Same(Class),
    Sum(Class, Class),
    Product(Class, Class),
}

fn degree_rule(node: &Math, inputs: &[Input]) -> Degree {
    let operand = |index: usize| usize::from(node.children()[index]);
    match node {
        Math::Input(index) if inputs[*index as usize].variable => Degree::Of(*index),
        Math::Apply(operation, _) => match operation.op {
            Op::Add | Op::Sub => Degree::Sum(operand(0), operand(1)),
            Op::Mul | Op::Scale => Degree::Product(operand(0), operand(1)),
            Op::Cast | Op::Neg | Op::Div | Op::Trunc | Op::Floor | Op::Wrap(_) => {
                Degree::Same(operand(0))
            }
            _ => Degree::Zero,
        },
        _ => Degree::Zero,
    }
}

fn bit(variable: u32) -> Variables {
    1 << (variable % Variables::BITS)
}

/// For each of `sets` taken as constants: the degree of each class, and whether some sum that is
/// `reached` adds terms of different degrees.
fn degrees(
    rules: &[Degree],
    reached: &[(Class,)],
    sets: &[Variables],
) -> (Vec<DegreeFact>, Vec<(Variables,)>) {
    let result = ascent_run! {
        relation set(Variables) = sets.iter().map(|set| (*set,)).collect();
        relation rule(Class, Degree) = rules.iter().copied().enumerate().collect();
        relation reached(Class) = reached.to_vec();

        relation degree(Variables, Class, u32);
        degree(s, c, 0) <-- set(s), rule(c, Degree::Zero);
        degree(s, c, u32::from(s & bit(*v) == 0)) <-- set(s), rule(c, ?Degree::Of(v));
        degree(s, c, d) <-- rule(c, ?Degree::Same(a)), degree(s, a, d);
        degree(s, c, *d.max(e)) <-- rule(c, ?Degree::Sum(a, b)), degree(s, a, d), degree(s, b, e);
        degree(s, c, d.saturating_add(*e)) <--
            rule(c, ?Degree::Product(a, b)), degree(s, a, d), degree(s, b, e);

        relation uneven(Variables);
        uneven(s) <--
            reached(c), rule(c, ?Degree::Sum(a, b)), degree(s, a, d), degree(s, b, e), if d != e;
    };
    (result.degree, result.uneven)
}

/// The facts about each class of an e-graph, from its smallest term.
pub(super) struct Facts {
    occurs: Vec<Variables>,
    outside: Vec<Variables>,
    linear: Vec<bool>,
    deterministic: Vec<bool>,
    size: Vec<f64>,
    degree: Vec<u32>,
    /// A least set of variables that, taken as constants, makes the expression homogeneous.
    homogenizing: Variables,
}

impl Facts {
    /// Derives the facts; those that need degrees only if they are `wanted`.
    pub(super) fn derive(
        nodes: &[Math],
        inputs: &[Input],
        root: Class,
        wanted: &[SyntaxFact],
    ) -> Self {
        let mut structure = Structure { root: vec![(root,)], ..Structure::default() };
        let mut size = Vec::with_capacity(nodes.len());
        for (class, node) in nodes.iter().enumerate() {
            describe(&mut structure, class, node, inputs);
            size.push(node.fold(1.0, |sum, id| sum + size[usize::from(id)]));
        }
        structure.run();
        let sets = |relation: &[(Class, u32)]| {
            let mut sets = vec![0; nodes.len()];
            relation.iter().for_each(|&(class, variable)| sets[class] |= bit(variable));
            sets
        };
        let absent = |relation: &[(Class,)]| {
            let mut absent = vec![true; nodes.len()];
            relation.iter().for_each(|&(class,)| absent[class] = false);
            absent
        };
        let mut facts = Self {
            occurs: sets(&structure.occurs),
            outside: sets(&structure.outside),
            linear: absent(&structure.nonlinear),
            deterministic: absent(&structure.nondeterministic),
            size,
            degree: vec![0; nodes.len()],
            homogenizing: 0,
        };
        let rules: Vec<Degree> = nodes.iter().map(|node| degree_rule(node, inputs)).collect();
        if wanted.contains(&SyntaxFact::Degree) {
            for (_, class, degree) in degrees(&rules, &[], &[0]).0 {
                facts.degree[class] = degree;
            }
        }
        if wanted.contains(&SyntaxFact::Homogeneous) {
            facts.homogenizing =
                least_homogenizing_set(&rules, &structure.reached, facts.occurs[root]);
        }
        facts
    }

    /// A fact about `class`, which is `parent` or one of its operands.
    pub(super) fn look_up(&self, fact: SyntaxFact, class: Class, parent: Class) -> f64 {
        let count = |variables: Variables| f64::from(variables.count_ones());
        match fact {
            SyntaxFact::Variables => count(self.occurs[class]),
            SyntaxFact::Size => self.size[class],
            SyntaxFact::Linear => self.linear[class].into(),
            SyntaxFact::Deterministic => self.deterministic[class].into(),
            SyntaxFact::Degree => self.degree[class].into(),
            SyntaxFact::Shared => count(self.occurs[class] & self.outside[parent]),
            SyntaxFact::Homogeneous => count(self.occurs[class] & !self.homogenizing),
        }
    }
}

fn describe(structure: &mut Structure, class: Class, node: &Math, inputs: &[Input]) {
    let operands: Vec<Class> = node.children().iter().map(|id| usize::from(*id)).collect();
    structure.operand.extend(operands.iter().map(|operand| (class, *operand)));
    if let [a, b] = operands[..] {
        structure.siblings.extend([(class, a, b), (class, b, a)]);
    }
    match node {
        Math::Constant(_) => {}
        Math::Input(index) if inputs[*index as usize].variable => {
            structure.variable.push((class, *index))
        }
        Math::Input(index) => {
            structure.choice.extend(inputs[*index as usize].choice.then_some((class,)))
        }
        Math::Apply(operation, _) => match operation.op {
            Op::Add | Op::Sub | Op::Neg | Op::Cast => {}
            Op::Mul | Op::Scale => structure.product.push((class, operands[0], operands[1])),
            Op::Div => structure.intervalized.push((class, operands[1])),
            _ => structure.intervalized.extend(operands.iter().map(|operand| (class, *operand))),
        },
    }
}

/// Tries the subsets of `variables` by increasing size. All of them together always work.
/// Where several least sets work, only their common part counts, so names decide nothing.
fn least_homogenizing_set(
    rules: &[Degree],
    reached: &[(Class,)],
    variables: Variables,
) -> Variables {
    let bits: Vec<Variables> =
        (0..Variables::BITS).map(bit).filter(|bit| variables & bit != 0).collect();
    let largest = if bits.len() <= MAX_HOMOGENEITY_VARIABLES { bits.len() } else { 2 };
    let mut sets: Vec<Variables> = vec![0];
    for _ in 0..=largest {
        let uneven = degrees(rules, reached, &sets).1;
        let even = sets.iter().copied().filter(|set| !uneven.contains(&(*set,)));
        if let Some(common) = even.reduce(|a, b| a & b) {
            return common;
        }
        let grown =
            |set: Variables| bits.iter().filter(move |bit| **bit > set).map(move |bit| set | bit);
        sets = sets.into_iter().flat_map(grown).collect();
    }
    variables
}
