//! The integration tests: one binary, with a module for each topic.

mod alarms;
mod batch;
mod batch_browser;
mod batch_processes;
mod batch_tune;
mod c_calls;
mod c_differential;
mod c_effects;
mod c_generator;
mod c_headers;
mod c_input;
mod c_language;
mod c_library;
mod c_memory;
mod c_memory_generator;
mod c_projects;
mod c_semantics;
mod c_types;
mod cases;
mod certificates;
mod commands;
mod concrete;
mod counterexamples;
mod discover;
mod docs;
mod evidence;
mod extensions;
mod files;
mod folder;
mod generator;
mod immunity;
mod languages;
mod library;
mod limits;
mod mechanisms;
mod monotony;
mod only_run;
mod outputs;
mod premises;
mod reactive;
mod released;
mod roundoff;
mod roundoff_cores;
mod roundoff_soundness;
mod rule_files;
mod rules_at_work;
mod rules_on_machine_values;
mod soundness;
mod witnesses;

/// The binary's allocator, with which the analysis is faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How many times their usual size the random tests are: `TAUT_TEST_SCALE`, or 1.
fn scale() -> u64 {
    std::env::var("TAUT_TEST_SCALE").map_or(1, |text| text.parse().expect("a whole number"))
}

/// `options`, but with no runs to settle checks. A check that does fail would otherwise never get to the
/// prover, and a fault there would go unseen.
fn without_runs(mut options: taut::analysis::Options) -> taut::analysis::Options {
    for budget in ["trial-steps", "run-steps"] {
        options.strategy.set_budget(budget, 0).unwrap();
    }
    options
}
