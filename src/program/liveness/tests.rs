use std::collections::BTreeSet;

use super::*;
use crate::number::Type;
use crate::program::{Builder, Instruction, Source};

fn builder() -> Builder {
    Builder::new(Source::new("test", ""))
}

/// A chain of random instructions, with jumps both ways.
fn random_program(rng: &mut fastrand::Rng) -> Program {
    let mut builder = builder();
    let all: Vec<Var> = (0..1500).map(|at| builder.variable("v", Type::Int, at == 0)).collect();
    let vars: Vec<Var> = all.into_iter().step_by(200).collect();
    let points: Vec<Point> = (0..rng.usize(1..90)).map(|_| builder.point()).collect();
    for point in &points {
        let (written, read) = (vars[rng.usize(..vars.len())], vars[rng.usize(..vars.len())]);
        let read = builder.read(read);
        if rng.u32(..8) == 0 {
            builder.edge(Instruction::Assume(read), points[rng.usize(..points.len())]);
        }
        builder.edge(Instruction::Assign(written, read), *point);
        builder.move_to(*point);
    }
    builder.finish().unwrap()
}

fn by_definition(program: &Program) -> Vec<BTreeSet<Var>> {
    let mut live = vec![BTreeSet::new(); program.point_count()];
    live[Program::EXIT.0 as usize].insert(Var(0));
    loop {
        let old = live.clone();
        for edge in program.edges().iter().rev() {
            let mut before = live[edge.to.0 as usize].clone();
            before.retain(|var| edge.instruction.written() != Some(*var));
            before.extend(edge.instruction.read(program.terms()));
            live[edge.from.0 as usize].extend(before);
        }
        if live == old {
            return live;
        }
    }
}

#[test]
fn agrees_with_the_definition() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let program = random_program(&mut rng);
        let (liveness, expected) = (Liveness::of(&program), by_definition(&program));
        for (index, edge) in program.edges().iter().enumerate() {
            let (before, after) = (&expected[edge.from.0 as usize], &expected[edge.to.0 as usize]);
            for var in program.vars().step_by(100) {
                assert_eq!(liveness.is_live(edge.from, var), before.contains(&var));
            }
            let mut dying = before.clone();
            dying.extend(edge.instruction.written());
            assert_eq!(liveness.dying(index), Vec::from_iter(dying.difference(after).copied()));
        }
    }
}

#[test]
fn a_long_loop_with_many_aborts_lists_few_deaths() {
    let mut builder = builder();
    let head = builder.point();
    builder.fall_into(head);
    let mut last = None;
    for _ in 0..75_000 {
        let (input, state) = (builder.temporary(Type::Int), builder.temporary(Type::Int));
        let (read_input, read_state) = (builder.read(input), builder.read(state));
        let (go_on, abort) = (builder.point(), builder.point());
        builder.emit(Instruction::Forget(input));
        builder.branch(read_input, go_on, abort);
        builder.move_to(go_on);
        builder.emit(Instruction::Assume(read_state));
        builder.emit(Instruction::Assign(state, read_input));
        last = Some((input, state));
    }
    builder.jump(head);
    let program = builder.finish().unwrap();
    let (liveness, (input, state)) = (Liveness::of(&program), last.unwrap());
    assert!(liveness.is_live(head, state) && !liveness.is_live(head, input));
    assert!(liveness.vars.len() < 4 * program.edges().len());
}
