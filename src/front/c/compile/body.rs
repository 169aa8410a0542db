//! One function while it is being compiled: its registers, its labels and its steps.

use rustc_hash::FxHashMap;

use crate::front::c::tree::{ObjectId, Scope};
use crate::program::code::{Function, Register, Step, UNSET, Unset, Word};

/// The most jumps in a row that are replaced by one.
const MAX_THREADED: usize = 8;

/// A step that may not have been emitted yet.
#[derive(Clone, Copy)]
pub struct Label(pub u32);

#[derive(Default)]
pub struct Body {
    pub function: Function,
    /// The register of each automatic variable, or of its address if it is in memory.
    pub variables: FxHashMap<ObjectId, Register>,
    /// The function's own labels, each with the variables that are in scope there.
    pub labels: Vec<(Label, Scope)>,
    /// The targets of `break` and `continue`.
    pub exits: [Option<Label>; 2],
    constants: FxHashMap<Word, Register>,
    /// The registers for intermediate results, of which the first `temporaries_used` are taken.
    temporaries: Vec<Register>,
    pub temporaries_used: usize,
    positions: Vec<Option<u32>>,
    /// The last step that a label leads to.
    last_target: usize,
}

impl Body {
    pub fn register(&mut self, default: Unset) -> Register {
        self.function.registers.push(UNSET);
        self.function.defaults.push(default);
        self.function.registers.len() as Register - 1
    }

    /// A register for the address of an object that ends with the call.
    pub fn object(&mut self, default: Unset) -> Register {
        let register = self.register(default);
        self.function.objects.push(register);
        register
    }

    pub fn constant(&mut self, word: impl Into<Word>) -> Register {
        let word = word.into();
        self.constants.get(&word).copied().unwrap_or_else(|| {
            let register = self.register(Unset::Leave);
            self.function.registers[register as usize] = word;
            *self.constants.entry(word).or_insert(register)
        })
    }

    pub fn as_constant(&self, register: Register) -> Option<Word> {
        Some(self.function.registers[register as usize]).filter(|word| *word != UNSET)
    }

    pub fn temporary(&mut self) -> Register {
        if self.temporaries_used == self.temporaries.len() {
            let new = self.register(Unset::Leave);
            self.temporaries.push(new);
        }
        self.temporaries_used += 1;
        self.temporaries[self.temporaries_used - 1]
    }

    pub fn emit(&mut self, step: Step) {
        self.function.steps.push(step);
    }

    /// Emits the step that `make` gives for a new temporary, and gives that.
    pub fn compute(&mut self, make: impl FnOnce(Register) -> Step) -> Register {
        let to = self.temporary();
        self.emit(make(to));
        to
    }

    /// Gives `to` the value of `from`, which is not used again.
    pub fn assign(&mut self, to: Register, from: Register) {
        let is_fresh = self.temporaries[..self.temporaries_used].last() == Some(&from)
            && self.last_target < self.function.steps.len();
        match self.function.steps.last_mut().and_then(Step::result_mut) {
            Some(result) if is_fresh && *result == from => *result = to,
            _ => self.emit(Step::Copy { to, from }),
        }
    }

    /// Ends the runs that get here, as they cannot be followed. Gives a register that is never read.
    pub fn leave(&mut self) -> Register {
        self.emit(Step::Leave);
        self.temporary()
    }

    pub fn may_leave(&self) -> bool {
        self.function.steps.iter().any(|step| matches!(step, Step::Leave))
    }

    pub fn label(&mut self) -> Label {
        self.positions.push(None);
        Label(self.positions.len() as u32 - 1)
    }

    /// Lets `label` lead to the next step.
    pub fn put(&mut self, label: Label) {
        self.last_target = self.function.steps.len();
        self.positions[label.0 as usize] = Some(self.last_target as u32);
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(Step::Jump(label.0));
    }

    /// The function, whose steps now name steps in place of labels.
    pub fn finish(mut self) -> Function {
        let end = self.function.steps.len() as u32;
        self.emit(Step::Leave);
        let steps = &mut self.function.steps;
        let position = |label: u32| self.positions[label as usize].unwrap_or(end);
        let onward = |at: &u32| match steps[*at as usize] {
            Step::Jump(label) => Some(position(label)),
            _ => None,
        };
        let targets: Vec<u32> = (0..self.positions.len() as u32)
            .filter_map(|label| {
                std::iter::successors(Some(position(label)), onward).take(MAX_THREADED).last()
            })
            .collect();
        for step in steps {
            match step {
                Step::Jump(label) => *label = targets[*label as usize],
                Step::Branch { targets: both, .. } => *both = both.map(|it| targets[it as usize]),
                _ => {}
            }
        }
        self.function
    }
}
