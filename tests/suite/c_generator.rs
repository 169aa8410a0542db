//! Random C programs that mix all the types, operators and statements.
//!
//! Unless a program is risky, its arithmetic is free of undefined behaviour by construction.

use fastrand::Rng;

const INTEGERS: [&str; 13] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
    "enum level",
];

/// What all programs share. `@` stands for the suffix that keeps each one's names its own.
pub const PRELUDE: &str = "
enum level { LOW = -2, MIDDLE, HIGH = 7 };
struct item { short tag; int bits : 5; unsigned flags : 3; double weight; unsigned char row[3]; };
union word { unsigned whole; int same; unsigned char bytes[4]; float real; };
double fabs(double), sqrt(double), floor(double), ceil(double), trunc(double), round(double);
double rint(double), fmin(double, double), fmax(double, double), fmod(double, double);
double sin(double), exp(double), log(double), log10(double), atan2(double, double);
double hypot(double, double), copysign(double, double), tanh(double);
void *memcpy(void *, const void *, unsigned long), *memset(void *, int, unsigned long);
static double clamp(double x, double limit) { return x > -limit && x < limit ? x : 1; }
static int pick(const int *cells, int index) { return cells[index & 3]; }
static void add(unsigned *to, unsigned amount) { *to += amount; *to ^= amount >> 1; }
static void swap(int *a, int *b) { int old = *a; *a = *b; *b = old; }
static struct item retag(struct item it, int tag) { if (tag & 1) return it; it.tag = tag; return it; }
static long long twice(int x) { return 2LL * x; }
static long long half(int x) { while (x > 64) x /= 2; return x; }
static const int table[8] = { 3, -1, [4] = 400, 5 };
";

/// What a program may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    /// Only what is modelled exactly, so that fixed inputs give one run.
    Exact,
    /// Large arrays, unions and library functions too.
    Approximate,
    /// Operations that may be undefined too.
    Risky,
}

pub struct Generated {
    /// Global variables, and a function `run@(int in0, int in1, int in2)`.
    pub text: String,
    /// The global variables that hold results, each with its `printf` conversion.
    pub outputs: Vec<(String, &'static str)>,
}

struct Generator {
    rng: Rng,
    flavour: Flavour,
    labels: usize,
}

pub fn program(seed: u64, flavour: Flavour) -> Generated {
    let mut generator = Generator { rng: Rng::with_seed(seed), flavour, labels: 0 };
    let (mut globals, mut locals) = (String::new(), String::new());
    for index in 0..6 {
        let (ty, start) = (generator.integer_type(), generator.integer_literal());
        match index % 3 {
            0 => globals += &format!("static {ty} i{index}@ = {start};\n"),
            _ => locals += &format!("  {ty} i{index}@ = in{};\n", index / 2),
        }
    }
    for index in 0..3 {
        locals += &format!("  {} f{index} = in{index} / 7.0;\n", generator.float_type());
    }
    globals += "static int large@[100] = { 1, 2, [50] = -9 };\n";
    locals += "  int a[4] = { in0, 1 }, m[2][3] = { 1, 2, 3, { in1 } }, *p = a + 1, n = 0;
  unsigned u = in2;
  struct item s = { .weight = 0.5, 9, 8, .tag = in1 }, t[2] = { s, { 1, -3, 5 } }, *q = &s;
  union word w = { in0 };
  long long (*function)(int) = twice;\n";
    let body: String = (0..7).map(|_| generator.statement(2, false)).collect();
    let mut observed: Vec<(String, &str, &str)> = Vec::new();
    let integers = "u n *p a[0] a[1] a[3] m[1][0] m[0][2] s.tag s.bits s.flags s.row[1] q->tag \
                    t[0].bits t[1].row[2] p-a";
    let extra =
        if flavour == Flavour::Exact { "" } else { "w.same w.bytes[1] large@[50] large@[7]" };
    let names = integers.split_whitespace().chain(extra.split_whitespace()).map(String::from);
    observed
        .extend(names.chain((0..6).map(|i| format!("i{i}@"))).map(|v| (v, "long long", "%lld")));
    observed
        .extend(["f0", "f1", "f2", "s.weight", "t[1].weight"].map(|v| (v.into(), "double", "%a")));
    let (mut outputs, mut copies) = (Vec::new(), String::new());
    for (index, (value, ty, conversion)) in observed.into_iter().enumerate() {
        globals += &format!("{ty} out{index}@;\n");
        copies += &format!("  out{index}@ = {value};\n");
        outputs.push((format!("out{index}@"), conversion));
    }
    let text = format!(
        "{globals}static void run@(int in0, int in1, int in2) {{\n{locals}{body}{copies}}}\n"
    );
    Generated { text, outputs }
}

impl Generator {
    fn one_of<'a>(&mut self, all: &[&'a str]) -> &'a str {
        all[self.rng.usize(..all.len())]
    }

    fn integer_type(&mut self) -> &'static str {
        self.one_of(&INTEGERS)
    }

    fn float_type(&mut self) -> &'static str {
        let all = ["float", "double", "float", "double", "long double"];
        self.one_of(&all[..if cfg!(target_arch = "x86_64") { 5 } else { 4 }])
    }

    fn integer_literal(&mut self) -> &'static str {
        self.one_of(&[
            "0",
            "1",
            "2",
            "3",
            "(-1)",
            "(-7)",
            "127",
            "255u",
            "0x8000",
            "65535",
            "2147483647",
            "0x80000000",
            "(-2147483647 - 1)",
            "4294967295u",
            "4294967296",
            "017L",
            "'a'",
            "'\\377'",
            "9223372036854775807LL",
            "0xffffffffffffffff",
            "HIGH",
            "LOW",
            "sizeof(struct item)",
        ])
    }

    /// Fills a template: `I` is an integer, `F` a floating-point number, `N` either, `L` an integer
    /// lvalue, `T` an integer type, `R` a floating-point type and `C` a comparison operator.
    fn fill(&mut self, template: &str, depth: u32) -> String {
        let mut text = String::new();
        for character in template.chars() {
            match character {
                'I' => text += &self.integer(depth),
                'F' => text += &self.float(depth),
                'N' => {
                    text += &if self.rng.bool() { self.integer(depth) } else { self.float(depth) }
                }
                'L' => text += &self.lvalue(depth),
                'T' => text += self.integer_type(),
                'R' => text += self.float_type(),
                'C' => text += self.one_of(&["<", "<=", ">", ">=", "==", "!="]),
                other => text.push(other),
            }
        }
        text
    }

    /// Fills one of the templates that the flavour allows.
    fn expand(
        &mut self,
        exact: &[&str],
        approximate: &[&str],
        risky: &[&str],
        depth: u32,
    ) -> String {
        let all = match (self.flavour, self.rng.u8(..6)) {
            (Flavour::Approximate, 0) => approximate,
            (Flavour::Risky, 0) => risky,
            _ => exact,
        };
        let template = self.one_of(if all.is_empty() { exact } else { all });
        self.fill(template, depth)
    }

    fn lvalue(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.bool() {
            return format!("i{}@", self.rng.u8(..6));
        }
        let exact = [
            "u",
            "*p",
            "a[I & 3]",
            "m[I & 1][(unsigned)I % 3]",
            "s.tag",
            "s.bits",
            "q->flags",
            "q->row[I & 1]",
            "t[I & 1].bits",
            "t[I & 1].row[(unsigned char)I % 3]",
        ];
        let approximate = ["large@[(unsigned)I % 100]", "w.whole", "w.same", "w.bytes[I & 3]"];
        self.expand(&exact, &approximate, &["a[I % 5]"], depth - 1)
    }

    fn integer(&mut self, depth: u32) -> String {
        if depth == 0 {
            return if self.rng.u8(..3) == 0 {
                self.integer_literal().into()
            } else {
                self.lvalue(1)
            };
        }
        let exact = [
            "L",
            "(T)I",
            "I / 2 + I / 2",
            "I / 2 - I / 3",
            "(short)I * (signed char)I",
            "(long long)(int)I * (int)I",
            "(unsigned)I + (short)I",
            "(unsigned)I * (int)I - 5",
            "(unsigned long long)I * I + I",
            "(unsigned long)I - I",
            "I / ((I & 15) + 1)",
            "I % ((I & 255) + 1)",
            "I / 2 / (-1 - (int)(I & 7))",
            "I / 2 % (-1 - (int)(I & 7))",
            "I & I",
            "I | I",
            "I ^ I",
            "~I",
            "-(I / 2)",
            "-(unsigned)I",
            "+I",
            "I >> (I & 31)",
            "I >> 3",
            "(unsigned)I << (I & 31)",
            "(I & 255) << (I & 15)",
            "(unsigned long)I << 40",
            "N C N",
            "I C I",
            "!N",
            "N && N",
            "N || N",
            "N ? I : I",
            "(int)clamp(F, 2e9)",
            "(unsigned char)fabs(clamp(F, 256))",
            "(long long)clamp(F, 9e18)",
            "(_Bool)F",
            "table[I & 7]",
            "pick(a, I)",
            "pick(table + 2, I)",
            "function(I)",
            "p C a + (I & 3)",
            "q == &s",
            "retag(*q, I).tag",
            "sizeof(I + I)",
            "N, I",
            "\"text\"[I & 3]",
        ];
        let approximate = [
            "((unsigned char *)&u)[I & 3]",
            "__builtin_isnan(F)",
            "!__builtin_signbit(F)",
            "!__builtin_isinf(F)",
            "__builtin_popcountll(I)",
            "__builtin_bswap32(I)",
        ];
        let risky = [
            "I + I",
            "I - I",
            "I * I",
            "I / I",
            "I % I",
            "I << (I & 63)",
            "I >> I",
            "-I",
            "(int)F",
        ];
        format!("({})", self.expand(&exact, &approximate, &risky, depth - 1))
    }

    fn float(&mut self, depth: u32) -> String {
        if depth == 0 {
            let leaves = [
                "f0",
                "f1",
                "f2",
                "f0",
                "f1",
                "f2",
                "s.weight",
                "q->weight",
                "0.1",
                "0.1f",
                "2.5",
                "0.0",
                "(-0.0)",
                "1e30f",
                "1e300",
                "0x1p-149f",
                "(-3.0)",
                "16777217.0",
            ];
            return self.one_of(&leaves).into();
        }
        let exact = [
            "F + N",
            "N - F",
            "F * N",
            "N / F",
            "-F",
            "(R)N",
            "(R)I",
            "N ? F : N",
            "fabs(F)",
            "floor(F)",
            "ceil(F)",
            "trunc(F)",
            "t[I & 1].weight",
        ];
        let approximate = [
            "sqrt(F)",
            "round(F)",
            "rint(F)",
            "fmin(F, F)",
            "fmax(F, F)",
            "fmod(F, F)",
            "sin(F)",
            "exp(F)",
            "log(F)",
            "log10(F)",
            "atan2(F, F)",
            "hypot(F, F)",
            "copysign(F, F)",
            "tanh(F)",
            "__builtin_exp2(F)",
            "__builtin_cbrt(F)",
            "__builtin_asinh(F)",
        ];
        format!("({})", self.expand(&exact, &approximate, &[], depth - 1))
    }

    fn simple_statement(&mut self) -> String {
        let exact = [
            "L = I",
            "L = I",
            "L = I",
            "f0 = N",
            "f1 = F",
            "f2 += F",
            "f1 *= N",
            "f0++",
            "q->weight = F",
            "L ^= I",
            "L &= I",
            "L |= I",
            "L >>= I & 7",
            "L /= (I & 7) + 1",
            "L %= (I & 7) + 2",
            "L += (unsigned long long)I",
            "L *= (unsigned long long)I",
            "u -= (unsigned)I",
            "u <<= 3",
            "i1@ = u++",
            "i2@ = --s.row[0]",
            "i4@ = s.flags--",
            "i5@ = s.bits = I",
            "N && n++",
            "N || (i0@ = I)",
            "N ? n++ : n--",
            "a[n++ & 3] = 5",
            "p = &a[I & 3]",
            "p = N ? a : a + 2",
            "p += p < a + 3",
            "q = N ? &s : t + 1",
            "q = &t[I & 1]",
            "*q = t[I & 1]",
            "s = retag(s, I)",
            "t[I & 1] = (struct item){ I, .row[1] = I }",
            "add(&u, I)",
            "swap(p, &a[I & 3])",
            "swap(&m[1][0], p)",
            "function = N ? half : twice",
            "memset(a, 0, sizeof a)",
            "memcpy(m[1], a + 1, sizeof m[1])",
            "memcpy(&t[1], &t[0], sizeof s)",
        ];
        let approximate = [
            "w.real = 1.5f",
            "memset(&u, I, 2)",
            "((char *)a)[I & 15] = I",
            "memcpy(&u, a, I & 3)",
        ];
        format!("  {};\n", self.expand(&exact, &approximate, &["L += I", "L++", "L -= I"], 2))
    }

    fn block(&mut self, depth: u32, in_loop: bool) -> String {
        let body: String = (0..self.rng.u8(1..3)).map(|_| self.statement(depth, in_loop)).collect();
        format!("{{\n{body}  }}\n")
    }

    fn statement(&mut self, depth: u32, in_loop: bool) -> String {
        if depth == 0 || self.rng.u8(..5) < 3 {
            return self.simple_statement();
        }
        self.labels += 1;
        let (id, test, kind) = (self.labels, self.fill("N C N", 1), self.rng.u8(..7));
        let first = self.block(depth - 1, in_loop || (2..4).contains(&kind));
        match kind {
            0 if in_loop => format!("  if ({test}) {};\n", self.one_of(&["break", "continue"])),
            0 | 1 => format!("  if ({test}) {first}  else {}", self.block(depth - 1, in_loop)),
            2 => format!(
                "  for (int k{id} = 0; k{id} < {}; k{id}++) {first}",
                self.fill("(int)(I & 3)", 0)
            ),
            3 => format!("  int k{id} = 2; do {first}  while (k{id}-- > 0 && {test});\n"),
            4 => format!("  if ({test}) goto skip{id};\n  {first}  skip{id}:;\n"),
            5 => format!("  int k{id} = 0; again{id}: {first}  if (++k{id} < 2) goto again{id};\n"),
            _ => {
                let [b, c] = [(); 2].map(|()| self.simple_statement());
                let value = self.fill("I % 4", 1);
                format!(
                    "  switch ({value}) {{ case 0: {first} case -1: case 2: {b} break; default: {c} case 3:; }}\n"
                )
            }
        }
    }
}
