//! The free choices of one run: those that are laid down, and how the others are made.

use fastrand::Rng;

use super::values::{Allowed, Kind, Landmarks};
use crate::concrete::{Environment, Value};
use crate::program::{Origin, Role};

/// The most values of one origin that are remembered for having led somewhere.
const MAX_PROVEN: usize = 24;

/// The values that a run took, each with its origin.
pub(crate) type Draws = Vec<(usize, Value)>;

/// How the values are made that a script does not lay down.
#[derive(Clone)]
pub(crate) enum Filler {
    /// Each is the nearest to this one.
    Same(Value),
    /// The inputs follow the leads of the alarm with this index, in order.
    Leads(usize),
    /// Each is of one of these kinds, or else is one that has been taken before.
    Mixed { kinds: [Kind; 3], echoes: u8 },
    /// An origin's first value is of one of these kinds, and it then repeats its last.
    Steady([Kind; 3]),
    /// Each is of one of these kinds, but nothing unusual happens.
    Unknowns([Kind; 3]),
}

impl Filler {
    pub fn plain() -> Self {
        Self::Same(0.into())
    }

    pub fn any(rng: &mut Rng) -> Self {
        let mut kinds = [(); 3].map(|()| Kind::any(rng));
        if rng.u8(..3) == 0 {
            kinds = [kinds[0]; 3];
        }
        match rng.u8(..10) {
            0..2 => Self::Steady(kinds),
            2..6 => Self::Mixed { kinds, echoes: 0 },
            6..8 => Self::Mixed { kinds, echoes: 100 },
            _ => Self::Mixed { kinds, echoes: 250 },
        }
    }
}

/// What is kept about one origin.
struct Stream {
    allowed: Allowed,
    role: Role,
    /// The values that are laid down, of which the run has taken `taken`.
    values: Vec<Value>,
    taken: usize,
    /// Values that runs have gone on from.
    proven: Vec<Value>,
}

/// An environment that gives each origin the values that are laid down for it, in their order.
///
/// So a change that takes a run elsewhere leaves the other origins their values.
pub(crate) struct Script {
    streams: Vec<Option<Stream>>,
    /// The origins that have values laid down.
    used: Vec<usize>,
    pub filler: Filler,
    /// Whether the filler also makes the values that are no inputs. Else they are the plainest.
    pub fills_unknowns: bool,
    pub draws: Draws,
    pub landmarks: Landmarks,
    pub rng: Rng,
}

impl Script {
    pub fn new(landmarks: Landmarks) -> Self {
        let (streams, used, draws) = Default::default();
        let (filler, rng) = (Filler::plain(), Rng::with_seed(1));
        Self { streams, used, filler, fills_unknowns: false, draws, landmarks, rng }
    }

    fn stream(&self, origin: usize) -> &Stream {
        self.streams[origin].as_ref().expect("a run has taken a value from it")
    }

    /// The values of an origin that some run has met.
    pub fn allowed(&self, origin: usize) -> &Allowed {
        &self.stream(origin).allowed
    }

    pub fn role(&self, origin: usize) -> Role {
        self.stream(origin).role
    }

    /// Lets later runs take only these values from an origin.
    pub fn narrow(&mut self, origin: usize, allowed: Allowed) {
        self.streams[origin].iter_mut().for_each(|stream| stream.allowed = allowed.clone());
    }

    /// Whether a run may take another value from this origin.
    pub fn is_free(&self, origin: usize) -> bool {
        (self.fills_unknowns || self.role(origin) == Role::Input)
            && !self.allowed(origin).is_single()
    }

    /// Gets ready for a run that takes these values.
    pub fn lay_down(&mut self, draws: &[(usize, Value)], filler: Filler) {
        for origin in self.used.drain(..) {
            if let Some(stream) = &mut self.streams[origin] {
                stream.values.clear();
                stream.taken = 0;
            }
        }
        for (origin, value) in draws {
            if let Some(stream) = &mut self.streams[*origin] {
                self.used.extend(stream.values.is_empty().then_some(*origin));
                stream.values.push(value.clone());
            }
        }
        self.filler = filler;
        self.draws.clear();
    }

    /// Remembers the values of a run that has got somewhere new. Its last may have ended it.
    pub fn learn(&mut self, draws: &[(usize, Value)]) {
        for (origin, value) in draws.iter().rev().skip(1).take(4 * MAX_PROVEN) {
            let Some(Stream { proven, .. }) = &mut self.streams[*origin] else { continue };
            if !proven.contains(value) {
                if proven.len() == MAX_PROVEN {
                    proven.swap_remove(self.rng.usize(..MAX_PROVEN));
                }
                proven.push(value.clone());
            }
        }
    }

    /// Any promising value of an origin.
    pub fn any_value(&mut self, origin: usize) -> Value {
        let kinds = [Kind::any(&mut self.rng); 3];
        self.mixed(origin, kinds, 60)
    }

    fn mixed(&mut self, origin: usize, kinds: [Kind; 3], echoes: u8) -> Value {
        let (stream, rng) =
            (self.streams[origin].as_ref().expect("it has been met"), &mut self.rng);
        if stream.role == Role::Mishap && rng.u8(..4) > 0 {
            return 0.into();
        }
        let echo = match rng.u8(..) < echoes {
            true if echoes < 128 && rng.bool() => rng.choice(&self.draws).map(|draw| &draw.1),
            true => rng.choice(&stream.proven),
            false => None,
        };
        match echo {
            Some(value) => stream.allowed.nearest(value),
            None => stream.allowed.pick(kinds[rng.usize(..3)], &self.landmarks, rng),
        }
    }

    fn fill(&mut self, origin: usize) -> Value {
        let stream = self.streams[origin].as_ref().expect("it has been met");
        if !self.is_free(origin) {
            return stream.allowed.plainest();
        }
        match (self.filler.clone(), stream.values.last()) {
            (Filler::Same(_) | Filler::Leads(_) | Filler::Unknowns(_), _)
                if stream.role == Role::Mishap =>
            {
                0.into()
            }
            (Filler::Same(value), _) => stream.allowed.nearest(&value),
            (Filler::Leads(alarm), _) => {
                let lead = self.landmarks.leads[alarm].get(self.draws.len());
                let within = lead.and_then(|lead| stream.allowed.within(lead));
                within.as_ref().unwrap_or(&stream.allowed).in_lead(&mut self.rng)
            }
            (Filler::Steady(_), Some(last)) => last.clone(),
            (Filler::Steady(kinds), None) | (Filler::Unknowns(kinds), _) => {
                self.mixed(origin, kinds, 0)
            }
            (Filler::Mixed { kinds, echoes }, _) => self.mixed(origin, kinds, echoes),
        }
    }
}

impl Environment for Script {
    fn choose(&mut self, index: usize, origin: &Origin) -> Value {
        if self.streams.len() <= index {
            self.streams.resize_with(index + 1, || None);
        }
        let stream = self.streams[index].get_or_insert_with(|| {
            let (values, proven) = Default::default();
            Stream { allowed: Allowed::of(origin), role: origin.role, values, taken: 0, proven }
        });
        let position = stream.taken;
        stream.taken += 1;
        let value = stream.values.get(position).cloned().unwrap_or_else(|| {
            let value = self.fill(index);
            self.used.extend((position == 0).then_some(index));
            self.streams[index].iter_mut().for_each(|stream| stream.values.push(value.clone()));
            value
        });
        self.draws.push((index, value.clone()));
        value
    }
}
