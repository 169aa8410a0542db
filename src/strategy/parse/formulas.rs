//! Reading costs and the conditions for substitution.

use super::parser::{Parser, find, names, size};
use crate::front::sexp::Sexp;
use crate::number::Number;
use crate::program::{Operation, Result};
use crate::strategy::formula::{Cost, Formula, Function, Measure, RangeFact, SyntaxFact};

impl Parser<'_> {
    /// Reads a `cost`, and whether it goes first.
    pub(super) fn cost(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<(Cost, bool)> {
        let (pattern, formula, first) = match rest {
            [pattern, formula] => (pattern, formula, false),
            [pattern, formula, option] if option.atom() == Some(":first") => {
                (pattern, formula, true)
            }
            _ => {
                return Err(
                    self.misshapen(sexp, "(cost (OPERATOR ?a ?b) FORMULA), then perhaps :first")
                );
            }
        };
        let call =
            pattern.call().and_then(|(name, rest)| Some((Operation::from_name(name)?, rest)));
        let (operation, operands) = call.ok_or_else(|| self.unknown_operator(pattern))?;
        self.check_operands(pattern, operation, operands.len())?;
        let holes = self.distinct_holes(operands)?;
        self.check_size(formula, size(formula))?;
        let text = self.source.text()[formula.bytes.clone()].split_whitespace().collect::<Vec<_>>();
        let cost =
            Cost { operation, formula: self.formula(formula, &holes)?, text: text.join(" ") };
        Ok((cost, first))
    }

    /// Reads the conditions of a `substitute`.
    pub(super) fn substitute(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Vec<Formula>> {
        let Some((hole, rest)) = rest
            .split_first()
            .and_then(|(hole, rest)| Some((hole.atom()?, rest)))
            .filter(|(hole, _)| hole.starts_with('?'))
        else {
            return Err(self.misshapen(sexp, "(substitute ?value :when CONDITION...)"));
        };
        let condition = |sexp: &Sexp| {
            self.check_size(sexp, size(sexp))?;
            let formula = self.formula(sexp, &[hole])?;
            let needs_egraph = |measure: &&Measure| {
                use SyntaxFact::{Degree, Homogeneous, Shared};
                matches!(measure, Measure::User(_) | Measure::Syntax(Degree | Shared | Homogeneous))
            };
            if formula.measures().iter().any(needs_egraph) {
                let help = "it can read `variables`, `size`, `linear`, `deterministic`, the range and relations";
                return Err(self.error(sexp, "only costs can read this fact").with_help(help));
            }
            Ok(formula)
        };
        self.conditions(rest)?.iter().map(condition).collect()
    }

    fn formula(&self, sexp: &Sexp, holes: &[&str]) -> Result<Formula> {
        let Some((name, operands)) = sexp.call() else {
            let number = sexp.atom().and_then(|text| text.parse::<Number>().ok());
            let error = || self.error(sexp, "expected a number, or a fact such as (width ?a)");
            return number.map(|number| Formula::Number(number.to_f64())).ok_or_else(error);
        };
        if let Some(function) = find(Function::NAMES, name) {
            use Function::{Eq, Ge, Gt, If, Le, Lt, Not};
            let (fits, count) = match function {
                Not => (operands.len() == 1, "1 operand"),
                If => (operands.len() == 3, "3 operands"),
                Lt | Le | Eq | Ge | Gt => (operands.len() == 2, "2 operands"),
                _ => (operands.len() >= 2, "2 operands or more"),
            };
            if !fits {
                return Err(self.error(sexp, format!("`{}` takes {count}", function.name())));
            }
            let operands = operands.iter().map(|operand| self.formula(operand, holes));
            return Ok(Formula::Call(function, operands.collect::<Result<_>>()?));
        }
        let measure = (find(RangeFact::NAMES, name).map(Measure::Range))
            .or_else(|| find(SyntaxFact::NAMES, name).map(Measure::Syntax))
            .or_else(|| self.user_fact(name).map(Measure::User))
            .or_else(|| {
                let unary = self.relations_named(name).find(|relation| relation.arity == 1);
                unary.cloned().map(Measure::Relation)
            });
        let Some(measure) = measure else {
            if self.relations_named(name).next().is_some() {
                return Err(self.error(sexp, "only a relation of one argument is a fact"));
            }
            let mut known: Vec<&str> =
                names(RangeFact::NAMES).chain(names(SyntaxFact::NAMES)).collect();
            known.extend(self.facts.iter().map(|fact| fact.0.name()));
            known.extend(self.declared.relations.iter().map(|relation| relation.name.as_str()));
            known.extend(Function::NAMES.iter().map(|entry| entry.1));
            return Err(self.unknown(sexp, "fact", known));
        };
        let [subject] = operands else { return Err(self.misshapen(sexp, &format!("({name} ?a)"))) };
        match holes.iter().position(|hole| Some(*hole) == subject.atom()) {
            None if subject.atom() != Some("self") => Err(self.unknown(
                subject,
                "pattern variable",
                holes.iter().copied().chain(["self"]),
            )),
            operand => Ok(Formula::Measure(measure, operand)),
        }
    }
}
