//! Adds a Datalog fact, and reads it in a cost and in a guard.
//!
//! `(repeated ?e)` counts the variables of `?e` that occur more than once in the whole expression.
//! Those are the ones on which intervals lose precision. Run it with `cargo run --example fact`.

use ascent::ascent_run;
use taut::analysis::{Options, bound};
use taut::front::taut::expression;
use taut::number::Interval;
use taut::program::{Result, Source};
use taut::strategy::{Fact, Loader, Syntax, SyntaxNode};

struct Repeated;

impl Fact for Repeated {
    fn name(&self) -> &str {
        "repeated"
    }

    fn derive(&self, syntax: &Syntax) -> Vec<f64> {
        let (mut variables, mut operands) = (Vec::new(), Vec::new());
        for (class, node) in syntax.classes.iter().enumerate() {
            match node {
                SyntaxNode::Variable(variable) => variables.push((class, *variable)),
                SyntaxNode::Apply(_, below) => {
                    operands.extend(below.iter().enumerate().map(|(at, part)| (class, at, *part)));
                }
                _ => {}
            }
        }
        let derived = ascent_run! {
            relation operand(usize, usize, usize) = operands;

            relation occurs(usize, u32) = variables;
            occurs(c, v) <-- operand(c, _at, o), occurs(o, v);

            relation reached(usize) = vec![(syntax.root,)];
            reached(o) <-- reached(c), operand(c, _at, o);

            relation twice(u32);
            twice(v) <-- reached(c), operand(c, 0, a), operand(c, 1, b), occurs(a, v), occurs(b, v);

            relation repeated(usize, u32);
            repeated(c, v) <-- occurs(c, v), twice(v);
        };
        let mut counts = vec![0.0; syntax.classes.len()];
        derived.repeated.iter().for_each(|(class, _)| counts[*class] += 1.0);
        counts
    }
}

/// The range of `x - y*x` for `x` in `[10, 11]` and `y` in `[0, 2]`, under these rules.
fn range_under(rules: &str) -> Result<Interval> {
    let strategy =
        Loader::new().with_fact(Repeated).load_source(&Source::new("mine.rules", rules))?;
    let query = expression("x - y*x", &["x in [10, 11]".into(), "y in [0, 2]".into()])?;
    let range = bound(&query, &Options::new(strategy))?.finite;
    println!("{range} under {rules}");
    Ok(range)
}

fn main() -> Result<()> {
    // The narrower factor is x. Once it is intervalized, it cannot cancel with the other x.
    assert_eq!(range_under("(use interval-size)")?, Interval::new(-12, 11));

    // As a cost: intervalize the factor with the fewest repeated variables.
    let cost = "(use interval-size) (cost (scale ?i ?l) (repeated ?i) :first)";
    assert_eq!(range_under(cost)?, Interval::new(-11, 11));

    // As a guard: the rule applies where the fact is not 0, as it is for x and not for y.
    let factor =
        |hole| format!("(rewrite factor (- ?a (* ?b ?a)) (* ?a (- 1 ?b)) :when (repeated {hole}))");
    assert_eq!(range_under(&factor("?a"))?, Interval::new(-11, 11));
    assert_eq!(range_under(&factor("?b"))?, Interval::new(-12, 11));
    Ok(())
}

#[test]
fn runs() -> Result<()> {
    main()
}
