//! Which variables are worth relating, decided from the program's text.
//!
//! A *site* is an assignment, a comparison or a small loop. Variables that meet at a site are
//! linked, and a pack is a set of linked variables that is small enough.

use ascent::aggregators::count;
use ascent::ascent;
use rustc_hash::FxHashSet;

use crate::domain::partition::Partition;
use crate::number::Type;
use crate::program::{Edge, Instruction, Node, Point, Program, Term, Terms, Var};

/// The most variables in a pack. A program with no more named ones has a single pack.
const PACK_SIZE: usize = 24;
/// The size of the packs that a larger set of linked variables is cut into.
const PIECE_SIZE: usize = 8;
/// A variable with more links, like the parameter of a much-used function, holds no pack together.
const HUB_LINKS: usize = 12;
/// The most variables of one site that are linked.
const SITE_SIZE: usize = 10;
/// The most edges in a loop that is a site.
const LOOP_EDGES: usize = 400;

ascent! {
    struct Links;

    /// A site, by its number, names a variable.
    relation names(u32, Var);
    relation link(Var, Var);
    relation linked(Var);
    relation hub(Var);

    link(x, y) <-- names(site, x), names(site, y), if x != y;
    linked(x) <-- link(x, _);
    hub(x) <-- linked(x), agg links = count() in link(x, _), if links > HUB_LINKS;
}

/// Where a variable belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Home {
    /// It may be related to the others of this pack.
    Pack(u32),
    /// It may be related to the variables of any pack.
    Guest,
    /// It is never related.
    Alone,
}

/// A home for each variable.
#[derive(Debug)]
pub(super) struct Packs(Vec<Home>);

impl Packs {
    /// One pack of all variables.
    pub(super) fn single(program: &Program) -> Self {
        Self(vec![Home::Pack(0); program.variables().len()])
    }

    pub(super) fn of(program: &Program) -> Self {
        let is_named = |var: &Var| !program.variable(*var).name.is_empty();
        let extents = extents(program);
        let used = program.vars().filter(|var| extents[var.0 as usize].is_some());
        if used.filter(is_named).count() <= PACK_SIZE {
            let home = |var| if is_flag(program, var) { Home::Alone } else { Home::Pack(0) };
            return Self(program.vars().map(home).collect());
        }
        let mut facts = Links { names: sites(program), ..Links::default() };
        facts.run();
        // Variables that are used in a short stretch are tied first, so cuts fall between those.
        let extent = |var: Var| extents[var.0 as usize].map_or(0, |(first, last)| last - first);
        let mut links: Vec<(Var, Var)> = facts.link.into_iter().filter(|(x, y)| x < y).collect();
        links.sort_unstable_by_key(|&(x, y)| (extent(x).max(extent(y)), x, y));

        let mut packs = Self(vec![Home::Alone; extents.len()]);
        packs.settle(&links, usize::MAX);
        for (hub,) in facts.hub {
            packs.0[hub.0 as usize] = packs.home(hub).min(Home::Guest);
        }
        packs.settle(&links, usize::MAX);
        packs.settle(&links, PIECE_SIZE);
        for (var,) in facts.linked {
            packs.0[var.0 as usize] = packs.home(var).min(Home::Guest);
        }
        packs
    }

    /// Unites linked variables that have no home yet, into sets of at most `capacity`. Makes a
    /// pack of each set that is small enough.
    fn settle(&mut self, links: &[(Var, Var)], capacity: usize) {
        let mut partition = Partition::new(self.0.len());
        for &(x, y) in links {
            if (self.home(x), self.home(y)) == (Home::Alone, Home::Alone) {
                partition.unite_up_to(x.0 as usize, y.0 as usize, capacity);
            }
        }
        for (var, home) in self.0.iter_mut().enumerate() {
            if (2..=PACK_SIZE).contains(&partition.size(var)) {
                *home = Home::Pack(partition.find(var) as u32);
            }
        }
    }

    pub(super) fn home(&self, var: Var) -> Home {
        self.0[var.0 as usize]
    }

    /// The number of variables that may be related.
    pub(super) fn variables(&self) -> usize {
        self.0.iter().filter(|home| **home != Home::Alone).count()
    }

    /// The number of packs.
    pub(super) fn count(&self) -> usize {
        let pack = |home: &Home| if let Home::Pack(pack) = home { Some(*pack) } else { None };
        self.0.iter().filter_map(pack).collect::<FxHashSet<u32>>().len()
    }
}

/// Whether `var` only holds the result of a condition for a moment.
fn is_flag(program: &Program, var: Var) -> bool {
    let variable = program.variable(var);
    variable.ty == Type::BOOL && variable.name.is_empty()
}

/// For each variable that is read, the first and the last edge that reads it or computes it from
/// other variables.
fn extents(program: &Program) -> Vec<Option<(usize, usize)>> {
    let mut extents = vec![None; program.variables().len()];
    for (at, edge) in program.edges().iter().enumerate() {
        let read = edge.instruction.read(program.terms());
        let computed = edge.instruction.written().filter(|_| !read.is_empty());
        for var in read.into_iter().chain(computed) {
            extents[var.0 as usize].get_or_insert((at, at)).1 = at;
        }
    }
    extents
}

/// The facts of `names`.
fn sites(program: &Program) -> Vec<(u32, Var)> {
    let (terms, mut seen) = (program.terms(), FxHashSet::default());
    let mut sites: Vec<Vec<Var>> = Vec::new();
    for edge in program.edges() {
        let Some(term) = edge.instruction.term() else { continue };
        if let Some(var) = edge.instruction.written() {
            sites.push([var].into_iter().chain(summands(terms, &[term])).collect());
        }
        for subterm in terms.subterms(term) {
            if is_condition(terms, subterm) && seen.insert(subterm) {
                sites.push(summands(terms, terms.operands(subterm)));
            }
        }
    }
    sites.extend(small_loops(program).iter().map(|body| progress(terms, body)));
    let mut names = Vec::new();
    for (number, mut site) in sites.into_iter().enumerate() {
        let mut seen = FxHashSet::default();
        site.retain(|var| !is_flag(program, *var) && seen.insert(*var));
        if site.len() > 1 {
            names.extend(site.into_iter().take(SITE_SIZE).map(|var| (number as u32, var)));
        }
    }
    names
}

fn is_condition(terms: &Terms, term: Term) -> bool {
    terms.as_apply(term).is_some_and(|(operation, _)| operation.op.is_condition())
}

/// The variables that `roots` are computed from, other than through a condition.
fn summands(terms: &Terms, roots: &[Term]) -> Vec<Var> {
    let (mut waiting, mut seen, mut vars) = (roots.to_vec(), FxHashSet::default(), Vec::new());
    while let Some(term) = waiting.pop() {
        match terms.node(term) {
            Node::Var(var) => vars.push(*var),
            _ if is_condition(terms, term) || !seen.insert(term) => {}
            _ => waiting.extend(terms.operands(term)),
        }
    }
    vars
}

/// The variables of a loop that move in step: those it updates, then those it tests.
fn progress(terms: &Terms, body: &[&Edge]) -> Vec<Var> {
    let (mut updated, mut tested) = (Vec::new(), Vec::new());
    for edge in body {
        match edge.instruction {
            Instruction::Assign(var, term) if terms.variables(term).any(|read| read == var) => {
                updated.push(var);
            }
            Instruction::Assume(term) => tested.extend(terms.variables(term)),
            _ => {}
        }
    }
    updated.append(&mut tested);
    updated
}

/// For each back edge of a depth-first search, the edges on the way to it from its head, if few.
fn small_loops(program: &Program) -> Vec<Vec<&Edge>> {
    let mut arriving: Vec<&Edge> = program.edges().iter().collect();
    arriving.sort_by_key(|edge| edge.to);
    let body = |back: &Edge| {
        let (mut body, mut waiting) = (Vec::new(), vec![back.from]);
        let mut seen = FxHashSet::from_iter([back.to]);
        while let Some(point) = waiting.pop() {
            if seen.insert(point) {
                let from = &arriving[arriving.partition_point(|edge| edge.to < point)..];
                for edge in from.iter().take_while(|edge| edge.to == point) {
                    body.push(*edge);
                    waiting.push(edge.from);
                    if body.len() > LOOP_EDGES {
                        return None;
                    }
                }
            }
        }
        Some(body)
    };
    let with_itself = |back| body(back).map(|body| [body, vec![back]].concat());
    back_edges(program).into_iter().filter_map(with_itself).collect()
}

fn back_edges(program: &Program) -> Vec<&Edge> {
    let (mut back, mut on_stack) = (Vec::new(), vec![None; program.point_count()]);
    let frame = |point: Point| (point, program.edges_from(point).iter());
    let mut stack = vec![frame(Program::ENTRY)];
    while let Some((point, edges)) = stack.last_mut() {
        let Some(edge) = edges.next() else {
            on_stack[point.0 as usize] = Some(false);
            stack.pop();
            continue;
        };
        match on_stack[edge.to.0 as usize] {
            Some(true) => back.push(edge),
            Some(false) => {}
            None => {
                on_stack[edge.to.0 as usize] = Some(true);
                stack.push(frame(edge.to));
            }
        }
    }
    back
}
