//! A guess in the making: its holes still know the terms of the loop that they stand for.

use super::heads::State;
use super::proposal::{Form, Proposal, spell};
use crate::analysis::Survey;
use crate::program::Op;
use crate::strategy::datalog::Given;
use crate::strategy::rule::Pattern;

/// What a hole must be for the guess to make sense.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Changing,
    Fixed,
    Constant,
    Any,
}

impl Role {
    fn letters(self) -> &'static str {
        match self {
            Self::Changing => "xyzw",
            Self::Fixed => "nmk",
            Self::Constant => "cde",
            Self::Any => "abtu",
        }
    }
}

#[derive(Clone)]
pub(super) struct Template<'a> {
    survey: &'a Survey,
    /// What each hole is, and the term that it stands for.
    pub holes: Vec<(Role, Pattern)>,
    atoms: Vec<(Given, Vec<Pattern>)>,
    /// Conditions on the holes, each with the word of its guard if it is more than a condition.
    guards: Vec<(Option<&'static str>, Pattern)>,
}

impl<'a> Template<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        Self { survey, holes: Vec::new(), atoms: Vec::new(), guards: Vec::new() }
    }

    /// The hole for `term`. A variable has one hole, and each other term a new one each time.
    pub fn hole(&mut self, term: &Pattern) -> Pattern {
        let role = match term {
            Pattern::Hole(var) if self.survey.changes.contains(var) => Role::Changing,
            Pattern::Hole(var) if self.survey.fixed.contains(var) => Role::Fixed,
            Pattern::Constant(_) => Role::Constant,
            _ => Role::Any,
        };
        let known =
            self.holes.iter().position(|it| it.1 == *term && matches!(term, Pattern::Hole(_)));
        known.map_or_else(|| self.new_hole(role, term), Pattern::Hole)
    }

    pub fn new_hole(&mut self, role: Role, term: &Pattern) -> Pattern {
        self.holes.push((role, term.clone()));
        Pattern::Hole(self.holes.len() - 1)
    }

    /// `term` with a hole for each variable and, unless they are kept, for each constant.
    pub fn generalised(&mut self, term: &Pattern, keeps_constants: bool) -> Pattern {
        match term {
            Pattern::Constant(_) if keeps_constants => term.clone(),
            Pattern::Apply(operation, operands) => {
                let operands = operands.iter().map(|it| self.generalised(it, keeps_constants));
                Pattern::Apply(*operation, operands.collect())
            }
            _ => self.hole(term),
        }
    }

    pub fn given(&mut self, relation: Given, arguments: impl Into<Vec<Pattern>>) {
        self.atoms.push((relation, arguments.into()));
    }

    pub fn guard(&mut self, word: Option<&'static str>, pattern: Pattern) {
        self.guards.push((word, pattern));
    }

    /// `pattern` as a term of the loop.
    pub fn instance(&self, pattern: &Pattern) -> Pattern {
        fn on_entry(term: &Pattern) -> Pattern {
            match term {
                Pattern::Hole(var) => Pattern::Entry(*var),
                Pattern::Apply(top, operands) => {
                    Pattern::Apply(*top, operands.iter().map(on_entry).collect())
                }
                _ => term.clone(),
            }
        }
        match pattern {
            Pattern::Hole(hole) => self.holes[*hole].1.clone(),
            Pattern::Entry(hole) => on_entry(&self.holes[*hole].1),
            Pattern::Constant(_) => pattern.clone(),
            Pattern::Apply(top, operands) => {
                Pattern::Apply(*top, operands.iter().map(|it| self.instance(it)).collect())
            }
        }
    }

    /// In how many of `states` the instance of `condition` is seen to be true, if it is false in none.
    pub fn support(&self, condition: &Pattern, states: &[State]) -> Option<usize> {
        let instance = self.instance(condition);
        let mut values = states.iter().filter_map(|state| state.value(&instance));
        values.try_fold(0, |count, value| (!value.is_zero()).then_some(count + 1))
    }

    /// The guess that `condition` is an invariant.
    pub fn proposal(&self, name: &str, condition: &Pattern) -> Proposal {
        let role = |hole: &usize| self.holes[*hole].0;
        let in_atoms = self.atoms.iter().flat_map(|atom| &atom.1).chain([condition]);
        let mut order = Vec::new();
        for part in in_atoms.flat_map(Pattern::parts).filter(|part| part.size() == 1) {
            order.extend(part.holes().pop_first().filter(|hole| !order.contains(hole)));
        }
        let mut names = vec![String::new(); self.holes.len()];
        for (at, hole) in order.iter().enumerate() {
            let earlier = order[..at].iter().filter(|other| role(other) == role(hole)).count();
            let letters = role(hole).letters();
            let (letter, lap) = (&letters[earlier % letters.len()..][..1], earlier / letters.len());
            names[*hole] = format!(
                "?{letter}{}",
                if lap == 0 { String::new() } else { (lap + 1).to_string() }
            );
        }
        let call = |head: &str, patterns: &[Pattern]| {
            format!(
                "({head} {})",
                Vec::from_iter(patterns.iter().map(|it| spell(it, &names))).join(" ")
            )
        };
        let mut when = Vec::from_iter(self.atoms.iter().map(|it| call(it.0.name(), &it.1)));
        let is_assigned = |hole| {
            self.atoms.iter().any(|it| it.0 == Given::Assigned && it.1[0] == Pattern::Hole(hole))
        };
        let mut changing = Vec::new();
        for &hole in order.iter().filter(|hole| condition.holes().contains(hole)) {
            let word = match role(&hole) {
                Role::Changing => (!is_assigned(hole)).then_some("changes"),
                Role::Fixed => Some("fixed"),
                Role::Constant => Some("constant"),
                Role::Any => None,
            };
            when.extend(word.map(|word| call(word, &[Pattern::Hole(hole)])));
            changing.extend((role(&hole) == Role::Changing).then_some(Pattern::Hole(hole)));
        }
        for (at, later) in changing.iter().enumerate() {
            when.extend(
                changing[..at].iter().map(|it| call("distinct", &[it.clone(), later.clone()])),
            );
        }
        when.extend(self.guards.iter().map(|(word, pattern)| match word {
            Some(word) => call(word, std::slice::from_ref(pattern)),
            None => spell(pattern, &names),
        }));
        let (name, sides) = (name.into(), vec![spell(condition, &names)]);
        let mut in_atoms = self.atoms.iter().flat_map(|atom| &atom.1).flat_map(Pattern::parts);
        let is_particular = in_atoms.any(|part| part.as_constant().is_some());
        Proposal {
            form: Form::Guess,
            name,
            sides,
            when,
            flag: None,
            is_only_tested: false,
            is_particular,
        }
    }
}

/// The value of the hole `x` on entry to the loop.
pub(super) fn entry(x: &Pattern) -> Pattern {
    if let Pattern::Hole(hole) = x { Pattern::Entry(*hole) } else { x.clone() }
}

/// How far the hole `x` has moved since then.
pub(super) fn moved(x: &Pattern) -> Pattern {
    Pattern::apply(Op::Sub, [x.clone(), entry(x)])
}
