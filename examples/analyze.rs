//! Analyses one program under two strategies, and reads the results.
//!
//! Run it with `cargo run --example analyze`.

use taut::analysis::{Options, Status, analyze};
use taut::front::{Property, taut::lower};
use taut::number::Interval;
use taut::program::{Result, Source};
use taut::report::CheckReport;
use taut::strategy::Strategy;

const PROGRAM: &str = "\
x = [-10, 20];
y = x;
if (y <= 0) { y = -x; }
assert(y >= 0);
";

fn main() -> Result<()> {
    let program = lower(&Source::new("absolute.taut", PROGRAM), Property::All)?;
    let y = program.vars().find(|var| program.variable(*var).name == "y").expect("y is assigned");

    // Intervals alone forget that y is x, so the test on y says nothing of x.
    let plain = analyze(&program, &Options::new(Strategy::load("plain")?))?;
    assert_eq!(plain.statuses(), [Status::Alarm]);
    print!("{}", CheckReport::new("plain", &program, &plain).text(false));

    // With symbolic constants, the test reads x <= 0.
    let astree = analyze(&program, &Options::new(Strategy::load("astree")?))?;
    assert!(astree.is_proved());
    let exit = astree.exit().expect("some run ends");
    assert_eq!(exit.range(y).finite, Interval::new(0, 20));
    print!("{}", CheckReport::new("astree", &program, &astree).text(false));
    Ok(())
}

#[test]
fn runs() -> Result<()> {
    main()
}
