//! Bounds on round-off errors, and ranges, against runs of random cores in exact arithmetic.

use fastrand::Rng;
use num_rational::BigRational as Real;
use num_traits::Signed;
use taut::front::fpcore;
use taut::number::Number;
use taut::program::{LibraryUlps, Source};
use taut::roundoff::{Bounds, Options, bound};
use taut::strategy::{Loader, Strategy};

use crate::roundoff_cores::{Core, power};

const INPUTS: usize = 60;

/// The cores with a finite bound, those whose bound was met within a factor of 2, and those with a
/// witness.
#[derive(Default)]
struct Tally {
    bounded: u64,
    close: u64,
    witnesses: u64,
}

/// Whether `bound × unit` is at least `error`, but for what the judge leaves out of irrationals.
fn covers(core: &Core, bound: &Number, unit: Real, error: &Real) -> bool {
    let doubt = if core.calls_library { power(-16) } else { power(-200) };
    bound.to_rational().is_none_or(|bound| *error <= bound * unit * (power(0) + doubt))
}

/// Fails if some input of `core` contradicts `bounds`.
fn judge(
    core: &Core,
    options: &Options,
    bounds: Option<&Bounds>,
    rng: &mut Rng,
    tally: &mut Tally,
) -> Result<(), String> {
    let (mut greatest, ulps) = (Real::default(), u32::from(options.library_ulps).into());
    for _ in 0..INPUTS {
        let arguments = core.arguments(rng, !options.round_inputs);
        let Some(arguments) = arguments.filter(|it| core.admits(it)) else { continue };
        let fault = |what: &str| {
            Err(format!("{what} at {:?}", Vec::from_iter(arguments.iter().map(Real::to_string))))
        };
        let Some(bounds) = bounds else { return fault("an input") };
        if !bounds.absolute.is_finite() {
            return Ok(());
        }
        let runs = core.body.in_reals(&arguments).zip(core.in_floats(&arguments, ulps, rng));
        let Some((real, float)) = runs else { return fault("no finite result") };
        let error = (float - &real).abs();
        let measures = [
            ("a greater absolute error", &bounds.absolute, power(0)),
            ("a greater relative error", &bounds.relative, real.abs()),
            ("more ulps", bounds.ulps.as_ref().unwrap(), core.context.ulp(&real)),
        ];
        if let Some(measure) =
            measures.into_iter().find(|it| !covers(core, it.1, it.2.clone(), &error))
        {
            return fault(measure.0);
        }
        greatest = greatest.max(error);
    }
    let Some(bounds) = bounds.filter(|bounds| bounds.absolute.is_finite()) else { return Ok(()) };
    tally.bounded += 1;
    tally.close +=
        u64::from(greatest.is_positive() && bounds.absolute <= (greatest * power(1)).into());
    if let Some(witness) = &bounds.witness {
        let arguments = Vec::from_iter(witness.inputs.iter().map(|it| it.1.to_rational().unwrap()));
        let runs = core.body.in_reals(&arguments).zip(core.in_floats(&arguments, 0, rng));
        let error =
            runs.map(|(real, float)| (float - real).abs()).ok_or("a witness without a result")?;
        let claimed = witness.absolute.to_rational().unwrap();
        // A double stands for the library's real value. It may hide an error below its own, and the
        // side that a directed rounding goes from.
        let is_attained = covers(core, &error.clone().into(), power(0), &claimed)
            || (core.calls_library && core.text().contains(":round to"))
            || (core.calls_library
                && claimed < bounds.absolute.to_rational().unwrap() * power(-12));
        if !core.admits(&arguments) || !is_attained || witness.absolute > bounds.absolute {
            return Err(format!("the witness has the error {error}"));
        }
        tally.witnesses += 1;
    }
    Ok(())
}

/// Judges the cores of these seeds, each under one of `strategies`.
fn campaign(seeds: std::ops::Range<u64>, strategies: &[Strategy]) -> Result<Tally, String> {
    let mut tally = Tally::default();
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let core = Core::random(&mut rng);
        let mut options = Options::new(strategies[seed as usize % strategies.len()].clone());
        options.split = Some([0, 30, 400][rng.usize(..3)]);
        options.round_inputs = rng.u32(..4) == 0;
        options.library_ulps = LibraryUlps::try_from(rng.u32(..5)).unwrap();
        let text = core.text();
        let read = fpcore::trace(&Source::new("random.fpcore", &text)).unwrap().remove(0);
        let bounds = bound(&read.computation.unwrap(), &options);
        judge(&core, &options, bounds.as_ref(), &mut rng, &mut tally).map_err(|fault| {
            let Options { split, round_inputs, library_ulps, .. } = options;
            format!(
                "seed {seed}: {fault}\n{text}\n{split:?} {round_inputs} {library_ulps}\n{bounds:?}"
            )
        })?;
    }
    Ok(tally)
}

#[test]
fn no_error_of_a_random_core_is_above_its_bound() {
    let count = 1000 * crate::scale();
    let strategies = ["errors", "errors", "errors", "plain", "errors+default"]
        .map(|name| Strategy::load(name).unwrap());
    let tally = campaign(0..count, &strategies).unwrap_or_else(|fault| panic!("{fault}"));
    let Tally { bounded, close, witnesses } = tally;
    assert!(
        bounded > count / 2 && close > count / 5 && witnesses > count / 4,
        "{bounded} {close} {witnesses}"
    );
}

#[test]
fn a_false_identity_is_caught() {
    let false_ones = [
        "(rewrite forgetful (- (* ?x ?y) (* ?a ?b)) (* (- ?x ?a) ?y))",
        "(rewrite too-exact (round16 (- ?a ?b)) (- ?a ?b) :when (float16 ?a) (float16 ?b))",
    ];
    for rule in false_ones {
        let source = Source::new("false.rules", format!("(use errors) {rule}"));
        let strategy = Loader::new().trusting_rules().load_source(&source).unwrap();
        assert!(campaign(0..1000, &[strategy]).is_err(), "{rule}");
    }
}

#[test]
fn each_result_of_a_random_core_is_in_its_range() {
    let mut options = taut::analysis::Options::default();
    options.split = Some(20);
    for seed in 0..300 * crate::scale() {
        let mut rng = Rng::with_seed(seed);
        let (core, ulps) = (Core::random(&mut rng), [0, 1, 4, 30][seed as usize % 4]);
        let source = Source::new("random.fpcore", core.text());
        let read = fpcore::lower_with(&source, false, ulps.try_into().unwrap()).unwrap().remove(0);
        let range = taut::analysis::bound(&read.query.unwrap(), &options).unwrap();
        for _ in 0..INPUTS {
            let arguments = core.arguments(&mut rng, true).filter(|it| core.admits(it));
            if let Some(result) =
                arguments.and_then(|it| core.in_floats(&it, ulps.into(), &mut rng))
            {
                let is_inside = range.finite.contains(&result.clone().into());
                assert!(is_inside, "seed {seed}: {result} is not in {range}\n{}", core.text());
            }
        }
    }
}
