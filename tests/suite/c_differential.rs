//! Generated C programs are compiled with `cc` and run, and what they do must be what we say.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::LazyLock;

use fastrand::Rng;
use taut::analysis::{self, DomainKind, Status};
use taut::front::c;
use taut::number::{Number, Range};
use taut::program::{CheckId, Program, Source, Var};
use taut::search;
use taut::strategy::Strategy;

use crate::c_generator::{self, Flavour, Generated, PRELUDE};
use crate::c_memory_generator;
use crate::concrete::{End, Interpreter, Value};

/// The number of programs that are compiled together.
const BATCH: u64 = 30;

type Inputs = [i32; 3];

/// Whether `cc` has AddressSanitizer. Without it, the programs that use memory never fail.
static HAS_SANITIZER: LazyLock<bool> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("empty.c"), "int main(void) {}").unwrap();
    let done =
        Command::new("cc").args(["-fsanitize=address", "empty.c"]).current_dir(&folder).output();
    done.unwrap().status.success()
});

/// What a kind of programs is made by.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Arithmetic(Flavour),
    Memory,
}

impl Family {
    fn prelude(self) -> &'static str {
        if self == Self::Memory { c_memory_generator::PRELUDE } else { PRELUDE }
    }

    fn program(self, seed: u64) -> Generated {
        match self {
            Self::Arithmetic(flavour) => c_generator::program(seed, flavour),
            Self::Memory => c_memory_generator::program(seed, *HAS_SANITIZER),
        }
    }
}

/// An executable that holds a batch of programs.
struct Compiled {
    _folder: tempfile::TempDir,
    executable: PathBuf,
}

impl Compiled {
    /// Undefined behaviour in a risky program makes it trap.
    fn new(programs: &[Generated], family: Family) -> Self {
        let mut text = family.prelude().to_owned();
        text +=
            "int printf(const char *, ...), dprintf(int, const char *, ...), atoi(const char *);
            static void step(int n) { dprintf(2, \"step(%d);\\n\", n); }\n";
        let mut cases = String::new();
        for (index, program) in programs.iter().enumerate() {
            let print =
                |(name, conversion): &(String, &str)| format!("printf(\"{conversion} \", {name});");
            let prints: String = program.outputs.iter().map(print).collect();
            let case = format!(
                "case {index}: run@(atoi(v[2]), atoi(v[3]), atoi(v[4])); {prints} break;\n"
            );
            text += &program.text.replace('@', &format!("_{index}"));
            cases += &case.replace('@', &format!("_{index}"));
        }
        write!(text, "int main(int n, char **v) {{ switch (atoi(v[1])) {{ {cases} }} }}").unwrap();
        let folder = tempfile::tempdir().unwrap();
        let (source, executable) = (folder.path().join("batch.c"), folder.path().join("batch"));
        std::fs::write(&source, text).unwrap();
        let mut cc = Command::new("cc");
        // Without -frounding-math, GCC turns `0.0 - x` into `-x` for an integer x.
        cc.args(["-w", "-fsigned-char", "-ffp-contract=off", "-frounding-math", "-fno-builtin"]);
        if *HAS_SANITIZER && matches!(family, Family::Memory | Family::Arithmetic(Flavour::Risky)) {
            cc.arg("-fsanitize=address");
        }
        if family == Family::Arithmetic(Flavour::Risky) {
            let checks =
                "signed-integer-overflow,shift,integer-divide-by-zero,float-cast-overflow,bounds";
            cc.arg(format!("-fsanitize={checks}")).arg("-fsanitize-undefined-trap-on-error");
        }
        let done = cc.arg(source).arg("-o").arg(&executable).arg("-lm").output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        Self { _folder: folder, executable }
    }

    fn execute(&self, program: usize, inputs: Inputs) -> Output {
        Command::new(&self.executable)
            .arg(program.to_string())
            .args(inputs.map(|input| input.to_string()))
            .env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0:strict_string_checks=1")
            .output()
            .unwrap()
    }

    /// The outputs of one run, unless it traps.
    fn run(&self, program: usize, inputs: Inputs) -> Option<Vec<Range>> {
        let done = self.execute(program, inputs);
        let value = |word: &str| match word.trim_start_matches('-') {
            "nan" => Range::NAN,
            _ => Range::point(word.parse::<Number>().unwrap()),
        };
        let printed = String::from_utf8(done.stdout).unwrap();
        done.status.success().then(|| printed.split_whitespace().map(value).collect())
    }
}

/// One program of a batch.
struct Subject<'a> {
    seed: u64,
    family: Family,
    generated: &'a Generated,
    compiled: &'a Compiled,
    index: usize,
    rng: Rng,
}

impl Subject<'_> {
    fn inputs(&mut self) -> Inputs {
        let landmarks = [0, 0, 0, 100, -128, 255, 65_536, 16_777_216, i32::MAX, i32::MIN];
        [(); 3].map(|()| self.rng.choice(landmarks).unwrap().saturating_add(self.rng.i32(-5..=5)))
    }

    fn run(&self, inputs: Inputs) -> Option<Vec<Range>> {
        self.compiled.run(self.index, inputs)
    }

    /// The program with each input between its two bounds, and its text.
    fn lower(&self, low: Inputs, high: Inputs) -> (Program, String) {
        let input = |(low, high): (i32, i32)| match low == high {
            true => low.to_string(),
            false => format!("between({low}, {high})"),
        };
        let arguments: Vec<String> = low.into_iter().zip(high).map(input).collect();
        let text = format!(
            "// seed {}\n{}void step(int n) {{}}\n{}\
             int between(int low, int high) {{ int x = unknown(); assume(low <= x && x <= high); return x; }}\n\
             int main(void) {{ run({}); }}\n",
            self.seed,
            self.family.prelude(),
            self.generated.text.replace('@', ""),
            arguments.join(", "),
        );
        let lowered = c::lower(&Source::new("generated.c", &text), None, &c::Options::default());
        (lowered.unwrap_or_else(|error| panic!("{error}\n{text}")), text)
    }

    fn outputs<'p>(&self, program: &'p Program) -> Vec<(&'p str, Var)> {
        let named = |(name, _): &(String, &str)| {
            let var = program
                .vars()
                .find(|var| program.variable(*var).name == name.replace('@', ""))
                .unwrap();
            (program.variable(var).name.as_str(), var)
        };
        self.generated.outputs.iter().map(named).collect()
    }
}

fn for_each_program(family: Family, batches: u64, mut test: impl FnMut(&mut Subject)) {
    for batch in 0..batches * crate::scale() {
        let seeds = batch * BATCH..(batch + 1) * BATCH;
        let programs: Vec<Generated> = seeds.clone().map(|seed| family.program(seed)).collect();
        let compiled = &Compiled::new(&programs, family);
        for (index, (seed, generated)) in seeds.zip(&programs).enumerate() {
            test(&mut Subject {
                seed,
                family,
                generated,
                compiled,
                index,
                rng: Rng::with_seed(!seed),
            });
        }
    }
}

/// How the program's run ends, and its last state. A path that only tries an operand first, to see
/// whether it fails, leads nowhere: a run that takes one is made again, at last without such paths.
fn interpret(program: &Program) -> (End, Vec<Value>) {
    let mut interpreter = Interpreter::new(program, 0);
    interpreter.max_steps = 100_000;
    let attempt = |number| {
        if number == 4000 {
            interpreter.shun_dead_ends();
        }
        interpreter.run(|_, _| {})
    };
    let end = (0..5000).map(attempt).find(|end| *end != End::Blocked);
    (end.unwrap_or(End::Blocked), interpreter.state)
}

#[test]
fn a_lowered_program_computes_what_the_compiled_one_does() {
    let (mut runs, mut compared) = (0, 0);
    for_each_program(Family::Arithmetic(Flavour::Exact), 2, |subject| {
        for _ in 0..3 {
            let inputs = subject.inputs();
            let ((program, text), observed) =
                (subject.lower(inputs, inputs), subject.run(inputs).unwrap());
            let (end, state) = interpret(&program);
            runs += 1;
            match end {
                End::Exit => compared += 1,
                End::Left => continue,
                end => panic!("{end:?} among {:?}\n{text}", program.checks()),
            }
            for ((name, var), expected) in subject.outputs(&program).into_iter().zip(&observed) {
                let value = &state[var.0 as usize];
                assert!(value.is_in(expected), "{name} is {value:?}, not {expected}\n{text}");
            }
        }
    });
    assert!(compared * 10 > runs * 8, "only {compared} of {runs} runs were compared");
}

#[test]
fn a_run_that_traps_fails_a_check() {
    let mut traps = 0;
    for_each_program(Family::Arithmetic(Flavour::Risky), 1, |subject| {
        for _ in 0..3 {
            let inputs = subject.inputs();
            if subject.run(inputs).is_none() {
                let (program, text) = subject.lower(inputs, inputs);
                let end = interpret(&program).0;
                assert!(matches!(end, End::Failed(_) | End::Left), "{end:?}\n{text}");
                traps += usize::from(end != End::Left);
            }
        }
    });
    assert!(traps > 10, "only {traps} runs trapped");
}

/// Lets the search run each program on fixed inputs, with an error call where all its outputs are the
/// compiled program's. It must get there, or else fail where that traps, or else be left.
fn the_machine_agrees_with_the_compiler(family: Family) {
    let options = analysis::Options::new(Strategy::load("plain").unwrap());
    let (mut runs, mut agreed) = (0, 0);
    for_each_program(family, 1, |subject| {
        let inputs = subject.inputs();
        let (done, text) =
            (subject.compiled.execute(subject.index, inputs), subject.lower(inputs, inputs).1);
        let words = String::from_utf8(done.stdout).unwrap();
        let is_same = |((name, conversion), word): (&(String, &str), &str)| {
            let name = name.replace('@', "");
            match word.trim_start_matches('-') {
                "nan" => format!("{name} != {name}"),
                "inf" => format!("{name} == {}", word.replace("inf", "__builtin_inf()")),
                _ if conversion.ends_with('a') => format!("{name} == {word}L"),
                _ => format!("(unsigned long long){name} == {word}ULL"),
            }
        };
        let tests = subject.generated.outputs.iter().zip(words.split_whitespace()).map(is_same);
        let same = Vec::from_iter(tests.chain(["1".into()])).join(" && ");
        let end = format!("\nif ({same}) __VERIFIER_error();\nreach_error(); }}\n");
        let text = text.strip_suffix("}\n").unwrap().to_owned() + &end;
        let program =
            c::lower(&Source::new("generated.c", &text), None, &c::Options::default()).unwrap();
        let mut outcome = analysis::analyze(&program, &options).unwrap();
        search::refute(&program, &mut outcome, Some(300_000));
        assert!(outcome.counters().contains(&("search-surprises", 0)), "{text}");
        let mut checks = (0..).map(CheckId).zip(program.checks());
        let failed = checks
            .find(|it| outcome.counterexample(it.0).is_some_and(|run| run.assumes.is_empty()));
        let from_end = failed.map(|it| text.lines().count() as u32 - it.1.span.line);
        match (from_end, done.status.success()) {
            (Some(1), true) | (Some(2..), false) => agreed += 1,
            // The compiler may fold undefined behaviour away, and then the run goes on.
            (Some(2..), true) if family == Family::Arithmetic(Flavour::Risky) => {}
            (None, _) => {}
            _ => panic!("{failed:?}, but the compiled program ends with {}\n{text}", done.status),
        }
        runs += 1;
    });
    // Most programs about memory call a function at which a run is left, such as `sprintf` or `qsort`.
    let share = if family == Family::Memory { 4 } else { 2 };
    assert!(agreed * share > runs, "only {agreed} of {runs} runs were compared");
}

#[test]
fn the_machine_computes_what_compiled_arithmetic_does() {
    for flavour in [Flavour::Exact, Flavour::Approximate, Flavour::Risky] {
        the_machine_agrees_with_the_compiler(Family::Arithmetic(flavour));
    }
}

#[test]
fn the_machine_uses_memory_as_compiled_programs_do() {
    the_machine_agrees_with_the_compiler(Family::Memory);
}

/// Analyses each program on a box of inputs, and runs it at corners of the box and inside.
fn observed_values_are_within_the_ranges(flavour: Flavour) {
    let domains = [DomainKind::Interval, DomainKind::Octagon, DomainKind::Polyhedra];
    let (mut options, mut narrow, mut all) =
        (crate::without_runs(analysis::Options::default()), 0, 0);
    for_each_program(Family::Arithmetic(flavour), 1, |subject| {
        let low = subject.inputs();
        let high = low.map(|low| {
            low.saturating_add(subject.rng.choice([0, 0, 1, 9, 1000, i32::MAX]).unwrap())
        });
        let (program, text) = subject.lower(low, high);
        options.domain = domains[subject.index % domains.len()];
        let outcome = analysis::analyze(&program, &options).unwrap();
        for _ in 0..8 {
            let inputs = [0, 1, 2].map(|i| {
                let inside = subject.rng.i32(low[i]..=high[i]);
                subject.rng.choice([low[i], high[i], inside]).unwrap()
            });
            let Some(observed) = subject.run(inputs) else {
                assert!(!outcome.is_proved(), "{inputs:?} traps\n{text}");
                continue;
            };
            let Some(exit) =
                outcome.exit().filter(|_| flavour != Flavour::Risky || outcome.is_proved())
            else {
                // The compiler may fold undefined behaviour away, and then the run goes on.
                assert!(
                    flavour == Flavour::Risky && !outcome.is_proved(),
                    "{inputs:?} reaches the exit\n{text}"
                );
                continue;
            };
            for ((name, var), value) in subject.outputs(&program).into_iter().zip(&observed) {
                let (range, domain) = (exit.range(var), options.domain);
                assert!(
                    range.includes(value),
                    "{domain}: on {inputs:?}, {name} is {value}, not in {range}\n{text}"
                );
                narrow += usize::from(range.finite.width() < 100.0);
                all += 1;
            }
        }
    });
    assert!(narrow * 2 > all, "only {narrow} of {all} ranges say much");
}

#[test]
fn exact_programs_stay_within_the_ranges() {
    observed_values_are_within_the_ranges(Flavour::Exact);
}

#[test]
fn approximated_programs_stay_within_the_ranges() {
    observed_values_are_within_the_ranges(Flavour::Approximate);
}

#[test]
fn risky_programs_raise_alarms_or_stay_within_the_ranges() {
    observed_values_are_within_the_ranges(Flavour::Risky);
}

/// A run that AddressSanitizer stops needs an alarm in the very statement where it stops.
#[test]
fn programs_that_use_memory_raise_alarms_or_stay_within_the_ranges() {
    let (mut traps, mut quiet, mut all) = (0, 0, 0);
    for_each_program(Family::Memory, 2, |subject| {
        let low = [(); 3].map(|()| subject.rng.i32(-4..100));
        let high = low.map(|low| low + subject.rng.choice([0, 0, 1, 3, 100]).unwrap());
        let (program, text) = subject.lower(low, high);
        let options = crate::without_runs(analysis::Options::default());
        let outcome = analysis::analyze(&program, &options).unwrap();
        let checks = program.checks().iter().zip(outcome.statuses());
        let alarms: Vec<&str> = checks
            .filter(|(_, status)| **status == Status::Alarm)
            .map(|(check, _)| text.lines().nth(check.span.line as usize - 1).unwrap())
            .collect();
        (quiet, all) = (quiet + usize::from(alarms.is_empty()), all + 1);
        for _ in 0..4 {
            let inputs = [0, 1, 2].map(|i| subject.rng.i32(low[i]..=high[i]));
            let Some(observed) = subject.run(inputs) else {
                let report = subject.compiled.execute(subject.index, inputs).stderr;
                let report = String::from_utf8_lossy(&report);
                let step = report.lines().rfind(|line| line.starts_with("step(")).unwrap();
                let frees_elsewhere =
                    text.lines().any(|line| line.contains(step) && line.contains("drop("));
                let is_here =
                    |line: &&str| line.contains(if frees_elsewhere { "drop(" } else { step });
                assert!(
                    alarms.iter().any(is_here),
                    "{inputs:?} fails after {step}\n{text}\n{report}"
                );
                traps += 1;
                continue;
            };
            let exit = outcome.exit().unwrap_or_else(|| panic!("{inputs:?} ends well\n{text}"));
            for ((name, var), value) in subject.outputs(&program).into_iter().zip(&observed) {
                let range = exit.range(var);
                assert!(
                    range.includes(value),
                    "on {inputs:?}, {name} is {value}, not in {range}\n{text}"
                );
            }
        }
    });
    assert!(traps > 10 || !*HAS_SANITIZER, "only {traps} runs trapped");
    assert!(quiet * 4 > all, "only {quiet} of {all} programs have no alarm");
}

/// With constants for its inputs, a program may have one run, which then decides its checks.
#[test]
fn the_only_run_proves_no_program_that_traps() {
    let (mut options, mut decided) = (analysis::Options::default(), 0);
    options.strategy.set_budget("total-effort", 0).unwrap();
    for family in [Family::Arithmetic(Flavour::Risky), Family::Memory] {
        for_each_program(family, 1, |subject| {
            let inputs = [(); 3].map(|()| subject.rng.i32(-4..100));
            // The initialiser of a union is taken to leave some bytes open.
            let text = subject.lower(inputs, inputs).1.replace("w = { in0 };", "w; w.whole = in0;");
            let source = Source::new("generated.c", &text);
            let program = c::lower(&source, None, &c::Options::default()).unwrap();
            let outcome = analysis::analyze(&program, &options).unwrap();
            assert!(subject.run(inputs).is_some() || !outcome.is_proved(), "it traps\n{text}");
            decided += outcome.counters().iter().filter(|it| it.0 == "only-run-steps").count();
        });
    }
    assert!(decided > 0);
}
