//! The blocks that programs are made of. Each says why its output stays in its range.

use super::generator::{Generator, Kind, Signal};

impl Generator {
    pub fn block(&mut self) {
        let kind = if self.rng.u8(..3) == 0 { Kind::Float } else { Kind::Double };
        let (name, signal) = match self.rng.u8(..18) {
            0 | 1 => ("blend", self.blend(kind)),
            2 => ("mean", self.mean(kind)),
            3 | 4 => ("low-pass", self.low_pass(kind)),
            5 => ("rate limiter", self.rate_limiter(kind)),
            6 => ("clamp", self.clamp(kind)),
            7 => ("magnitude", self.magnitude(kind)),
            8 | 9 => ("table", self.table(kind)),
            10 => ("counter", self.counter()),
            11 => ("midpoint", self.midpoint()),
            12 => ("switch", self.switch(kind)),
            13 => ("share", self.share(kind)),
            14 => ("delay", self.delay(kind)),
            15 => ("second-order filter", self.second_order_filter(kind)),
            16 => return self.state_machine(),
            _ => ("mixer", self.mixer(kind)),
        };
        self.output(name, signal);
    }

    fn gain(&mut self) -> f64 {
        f64::from(self.rng.u8(5..=95)) / 100.0
    }

    /// `a + t(b - a)`, in one of its spellings.
    fn interpolation(&mut self, kind: Kind, a: &str, b: &str, t: &str) -> String {
        let one = kind.literal(1.0);
        match self.rng.u8(..5) {
            0 => format!("{a} + {t} * {}", self.part(kind, format!("{b} - {a}"))),
            1 => format!("{a} - {} * {t}", self.part(kind, format!("{a} - {b}"))),
            2 => format!("{} * {a} + {t} * {b}", self.part(kind, format!("{one} - {t}"))),
            3 => format!("{t} * {b} - {} + {a}", self.part(kind, format!("{t} * {a}"))),
            _ => {
                let step = self.part(kind, format!("{b} - {a}"));
                format!("{} + {a}", self.part(kind, format!("{step} * {t}")))
            }
        }
    }

    /// A point between `a` and `b`, where `t` is from 0 to 1.
    fn between(&mut self, kind: Kind, t: &str, first_t: f64) -> Signal {
        let (a, b) = (self.source(kind), self.source(kind));
        let value = self.interpolation(kind, &a.name, &b.name, t);
        let first = a.first + first_t * (b.first - a.first);
        Signal {
            name: self.named(kind, value),
            kind,
            lo: a.lo.min(b.lo),
            hi: a.hi.max(b.hi),
            first,
        }
    }

    fn blend(&mut self, kind: Kind) -> Signal {
        let t = self.input(kind, 0.0, 1.0);
        self.between(kind, &t.name, t.first)
    }

    fn mean(&mut self, kind: Kind) -> Signal {
        let weight = self.gain();
        self.between(kind, &kind.literal(weight), weight)
    }

    /// The state moves part of the way to the input, from 0.
    fn low_pass(&mut self, kind: Kind) -> Signal {
        let (input, name, fixed) = (self.source(kind), self.variable(kind), self.gain());
        let varying = self.rng.bool().then(|| self.input(kind, 0.125, 0.875));
        let (gain, first_gain) =
            varying.map_or((kind.literal(fixed), fixed), |gain| (gain.name, gain.first));
        let value = self.interpolation(kind, &name, &input.name, &gain);
        self.line(format!("{name} = {value};"));
        Signal {
            name,
            kind,
            lo: input.lo.min(0.0),
            hi: input.hi.max(0.0),
            first: first_gain * input.first,
        }
    }

    /// A resonant low-pass filter, from 0. Its last outputs are at most the input's size times the sum
    /// of the impulse response, and the next one is a weighted sum of those and the input.
    fn second_order_filter(&mut self, kind: Kind) -> Signal {
        let input = self.input(kind, -100.0, 100.0);
        let (radius, angle) = (f64::from(self.rng.u8(50..95)) / 100.0, self.gain());
        let round = |value: f64| (value * 1024.0).round() / 1024.0;
        let (a1, a2) = (round(2.0 * radius * angle.cos()), round(radius * radius));
        let gain = 1.0 - a1 + a2;
        let response =
            std::iter::successors(Some((gain, 0.0)), |(y1, y2)| Some((a1 * y1 - a2 * y2, *y1)));
        let past = input.magnitude() * response.take(1000).map(|y| y.0.abs()).sum::<f64>();
        let most = 1.1 * ((a1 + a2) * past + gain * input.magnitude());

        let (y1, y2) = (self.variable(kind), self.variable(kind));
        let [b, a1, a2] = [gain, a1, a2].map(|value| kind.literal(value));
        let name = self.named(kind, format!("{b} * {input} + {a1} * {y1} - {a2} * {y2}"));
        self.line(format!("{y2} = {y1};"));
        self.line(format!("{y1} = {name};"));
        Signal { name, kind, lo: -most, hi: most, first: gain * input.first }
    }

    /// A timer that a request starts. It counts only in the state that it leaves at its limit.
    fn state_machine(&mut self) {
        let request = self.input(Kind::Int, 0.0, 1.0);
        let (state, name, most) =
            (self.variable(Kind::Int), self.variable(Kind::Int), self.rng.u32(2..400));
        self.line(format!("switch ({state}) {{"));
        self.line(format!("case 0: if ({request}) {{ {name} = 0; {state} = 1; }} break;"));
        self.line(format!(
            "case 1: {name} = {name} + 1; if ({name} >= {most}) {state} = 2; break;"
        ));
        self.line(format!("default: if (!{request}) {state} = 0;"));
        self.line("}".into());
        self.claim(
            "state machine",
            Signal { name, kind: Kind::Int, lo: 0.0, hi: most.into(), first: 0.0 },
        );
    }

    /// The state moves towards the input by a bounded step, from 0, and never passes it.
    fn rate_limiter(&mut self, kind: Kind) -> Signal {
        let (input, name) = (self.source(kind), self.variable(kind));
        let most = f64::from(self.rng.u8(1..32));
        let step = if self.rng.bool() {
            self.input(kind, 0.0, most)
        } else {
            Signal { name: kind.literal(most), kind, lo: most, hi: most, first: most }
        };
        let before = self.named(kind, name.clone());
        let change = self.named(kind, format!("{input} - {before}"));
        self.line(format!("{name} = {input};"));
        self.line(format!("if ({change} <= -{step}) {name} = {before} - {step};"));
        self.line(format!("else if ({change} >= {step}) {name} = {before} + {step};"));
        Signal {
            name,
            kind,
            lo: input.lo.min(0.0),
            hi: input.hi.max(0.0),
            first: input.first.clamp(-step.first, step.first),
        }
    }

    fn clamp(&mut self, kind: Kind) -> Signal {
        let (input, gain) = (self.source(kind), self.input(kind, 0.5, 4.0));
        let name = self.named(kind, format!("{gain} * {input}"));
        let most = f64::from(self.rng.u32(10..1000));
        let (lo, hi) = (kind.literal(-most), kind.literal(most));
        if self.rng.bool() {
            self.line(format!("{name} = {name} > {hi} ? {hi} : {name} < {lo} ? {lo} : {name};"));
        } else {
            self.line(format!("if ({name} > {hi}) {name} = {hi};"));
            self.line(format!("if ({name} < {lo}) {name} = {lo};"));
        }
        Signal {
            name,
            kind,
            lo: -most,
            hi: most,
            first: (gain.first * input.first).clamp(-most, most),
        }
    }

    /// Figure 1 of the paper.
    fn magnitude(&mut self, kind: Kind) -> Signal {
        let input = self.source(kind);
        let name = self.named(kind, input.name.clone());
        self.line(format!("if ({name} <= {}) {name} = -{input};", kind.literal(0.0)));
        Signal { name, kind, lo: 0.0, hi: input.magnitude(), first: input.first.abs() }
    }

    /// A point between two neighbours of a table, whose cells cover more than the input's range.
    fn table(&mut self, kind: Kind) -> Signal {
        let input = self.source(kind);
        let cells: Vec<f64> =
            (0..self.rng.usize(4..10)).map(|_| f64::from(self.rng.i32(-500..500))).collect();
        let listed: Vec<String> = cells.iter().map(|cell| kind.literal(*cell)).collect();
        let table = self.declare(&format!(
            "const {} {{}}[{}] = {{{}}}",
            kind.name(),
            cells.len(),
            listed.join(", ")
        ));
        let start = input.lo.floor() - 1.0;
        let pitch = ((input.hi + 2.0 - start) * 1.01 / (cells.len() - 1) as f64).ceil();
        let place = self
            .named(kind, format!("({input} - {}) / {}", kind.literal(start), kind.literal(pitch)));
        let index = self.named(Kind::Int, format!("(int){place}"));
        let fraction = self.named(kind, format!("{place} - {index}"));
        let value = self.interpolation(
            kind,
            &format!("{table}[{index}]"),
            &format!("{table}[{index} + 1]"),
            &fraction,
        );
        let at = (input.first - start) / pitch;
        let first = cells[at as usize] + at.fract() * (cells[at as usize + 1] - cells[at as usize]);
        let (lo, hi) = (
            cells.iter().copied().fold(f64::MAX, f64::min),
            cells.iter().copied().fold(f64::MIN, f64::max),
        );
        Signal { name: self.named(kind, value), kind, lo, hi, first }
    }

    fn counter(&mut self) -> Signal {
        let (name, most) = (self.variable(Kind::Int), self.rng.u32(2..400));
        let line = match self.rng.bool() {
            true => format!("if ({name} < {most}) {name} = {name} + 1; else {name} = 0;"),
            false => format!("{name} = ({name} + 1) % {};", most + 1),
        };
        self.line(line);
        Signal { name, kind: Kind::Int, lo: 0.0, hi: most.into(), first: 1.0 }
    }

    /// Truncation moves the middle by less than 1.
    fn midpoint(&mut self) -> Signal {
        let (a, b) = (self.source(Kind::Int), self.source(Kind::Int));
        let distance = self.part(Kind::Int, format!("{b} - {a}"));
        let (name, first) = (
            self.named(Kind::Int, format!("{a} + {distance} / 2")),
            a.first + ((b.first - a.first) / 2.0).trunc(),
        );
        Signal { name, kind: Kind::Int, lo: a.lo.min(b.lo) - 1.0, hi: a.hi.max(b.hi) + 1.0, first }
    }

    fn switch(&mut self, kind: Kind) -> Signal {
        let (mode, a, b, name) =
            (self.source(Kind::Int), self.source(kind), self.source(kind), self.variable(kind));
        let limit = ((mode.lo + mode.hi) / 2.0).floor();
        self.line(format!("if ({mode} > {limit}) {name} = {a};"));
        self.line(format!("else {name} = {b};"));
        Signal {
            name,
            kind,
            lo: a.lo.min(b.lo),
            hi: a.hi.max(b.hi),
            first: if mode.first > limit { a.first } else { b.first },
        }
    }

    /// A part over the whole is from 0 to 1.
    fn share(&mut self, kind: Kind) -> Signal {
        let (a, b) = (self.input(kind, 1.0, 50.0), self.input(kind, 1.0, 80.0));
        let whole = self.part(kind, format!("{a} + {b}"));
        let name = self.named(kind, format!("{} * {a} / {whole}", kind.literal(100.0)));
        Signal { name, kind, lo: 0.0, hi: 100.0, first: 100.0 * a.first / (a.first + b.first) }
    }

    /// The input of the cycle before, or 0.
    fn delay(&mut self, kind: Kind) -> Signal {
        let (input, held) = (self.source(kind), self.variable(kind));
        let name = self.named(kind, held.clone());
        self.line(format!("{held} = {input};"));
        Signal { name, kind, lo: input.lo.min(0.0), hi: input.hi.max(0.0), first: 0.0 }
    }

    /// A weighted sum, which may take one of its inputs from the other floating-point type.
    fn mixer(&mut self, kind: Kind) -> Signal {
        let other = if self.rng.bool() { Kind::Float } else { Kind::Double };
        let (a, b, g, h) = (self.source(kind), self.source(other), self.gain(), self.gain());
        let name =
            self.named(kind, format!("{} * {a} - {b} * {}", kind.literal(g), other.literal(h)));
        Signal {
            name,
            kind,
            lo: g * a.lo - h * b.hi,
            hi: g * a.hi - h * b.lo,
            first: g * a.first - h * b.first,
        }
    }
}
