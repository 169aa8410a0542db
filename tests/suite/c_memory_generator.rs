//! Random C programs that use the heap, strings, the library and recursion.
//!
//! Some of their statements may fail, but only in ways that AddressSanitizer is sure to see: every
//! byte is initialised, and no access is far from its object.

use fastrand::Rng;

use crate::c_generator::Generated;

/// What the programs share. None of it can fail.
pub const PRELUDE: &str = "
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct node { int value; struct node *next; };
static void *granted(void *block) { if (!block) abort(); return block; }
static int ascending(const void *a, const void *b) { return *(int *)a < *(int *)b ? -1 : *(int *)a > *(int *)b; }
static int fold(int n, int seed) { return n <= 0 ? seed & 63 : (fold(n - 1, seed ^ n) * 3 + n % 7) & 1023; }
static int tree(int n) { return n < 2 ? n & 1 : (tree(n - 1) ^ 1) + (tree(n / 2) & 3) & 15; }
static void descend(int *outer, int n) { int own = n & 7; if (n > 0) descend(&own, n - 1); *outer = (own + 1) & 31; }
static void ping(int *count, int n);
static void pong(int *count, int n) { *count ^= 2; if (n > 0) ping(count, n - 1); }
static void ping(int *count, int n) { if (n > 0) pong(count, n - 1); *count = (*count + 1) & 255; }
static void drop(int *block, int n) { if (n > 0) drop(block, n - 1); else free(block); }
";

const START: &str =
    "  int n = in0 & 7, m = in1 & 3, r = 0, size = 4, a[4] = { in2 & 15, 9, -3, n };
  char small[12] = \"ab\", large[80] = \"\", *text = granted(calloc(12, 1)), *end = small;
  int *block = granted(calloc(size, sizeof *block)), *alias = a;
  struct node *list = 0;
  union { char bytes[32]; long aligned; } pool = { 0 };
";

/// In a template, `I` is any small integer, `K` one from 0 to 3, `S` a string that is read, and `D`
/// one that is written.
const SAFE: &[&str] = &[
    "n = (I) & 7;",
    "m = K;",
    "r = I;",
    "a[K] = I;",
    "block[K % size] = I;",
    "r = block[K % size];",
    "alias = K ? a : a + 1;",
    "size = 1 + K; free(block); block = granted(calloc(size, sizeof *block));",
    "block = granted(realloc(block, 8 * sizeof *block)); memset(block + size, K, (8 - size) * sizeof *block);",
    "for (int i = 0; i < m; i++) { struct node *new = granted(malloc(sizeof *new)); new->value = I; new->next = list; list = new; }",
    "if (list) r = list->value;",
    "if (list) { struct node *old = list; list = old->next; free(old); }",
    "for (struct node *at = list; at; at = at->next) at->value = at->value / 2 + 1;",
    "{ int *own = __builtin_alloca(16); memcpy(own, a, 16); r = own[K]; }",
    "r = fold((I) & 31, n);",
    "r = tree((I) & 7);",
    "descend(&r, (I) & 31);",
    "r &= 255; ping(&r, (I) & 63);",
    "r = strlen(S);",
    "r = strnlen(S, K);",
    "strcpy(D, K ? \"volts\" : \"\");",
    "strncpy(D, \"amperes\", 1 + K);",
    "snprintf(D, 1 + K, \"%d\", I);",
    "r = sprintf(D, \"%x:%2d\", (I) & 255, n);",
    "r = snprintf(D, 12, \"%.*f\", K, (I) / 7.0);",
    "sscanf(\"12 word\", \"%d %3s\", &r, D); r &= 63;",
    "D[K] = K ? 'a' + K : 0;",
    "memset(D, 'x', K);",
    "memcpy(D, \"abc\", 1 + K);",
    "memmove(a + 1, a, K * sizeof *a);",
    "memmove(a, (char *)a + 1, 4 + K); a[0] &= 63; a[1] &= 63;",
    "r = strtol(small, &end, 16) & 63;",
    "r = strchr(S, 'a' + K) != 0;",
    "r = !strcmp(S, S);",
    "r = strspn(S, \"ab\");",
    "r = !!isalpha(small[K]) + toupper(small[0]);",
    "qsort(a, 1 + K, sizeof *a, ascending);",
    "r = __builtin_popcount(I) + __builtin_ctz((I) | 64) + __builtin_bswap16(n);",
    "{ signed char sum; r = __builtin_mul_overflow(I, I, &sum); r += sum; }",
    "r = div(I, 1 + K).rem;",
    "frexp(n, &r); r &= 63;",
    "*(int *)((unsigned long)a + 4 * K) = n;",
    "*(int **)(pool.bytes + 8 * m) = a + K; **(int **)(pool.bytes + 8 * m) = n;",
];

const RISKY: &[&str] = &[
    "block[K + K] = 1;",
    "r = *alias;",
    "alias = block;",
    "if (!K) free(block);",
    "if (!K) drop(block, n);",
    "{ int own = 1; if (K) alias = &own; }",
    "r = list->value;",
    "if (list && !K) free(list);",
    "strcat(small, K ? \"volts\" : \"millivolts\");",
    "strcpy(text, K ? large : \"twelve bytes\");",
    "memset(text, 'y', 10 + K);",
    "memcpy(large + K + 1, large, 3);",
    "sprintf(small, \"%s%d\", \"123456789\", I);",
    "r = memcmp(a, block, 4 * K + 4) != 0;",
    "frexp(1, a + K + 1);",
];

const OUTPUTS: &[&str] = &[
    "r",
    "n",
    "a[0]",
    "a[1]",
    "a[3]",
    "small[0]",
    "small[3]",
    "large[2]",
    "end - small",
    "list != 0",
];

fn fill(rng: &mut Rng, template: &str) -> String {
    let mut text = String::new();
    for character in template.chars() {
        let choices: &[&str] = match character {
            'I' => &["n", "m", "n * 9 - m", "r % 50", "a[m] % 99", "17", "-2", "in2 % 200"],
            'K' => &["m", "(n & 3)", "(r & 3)", "0", "1", "2", "3"],
            'S' => &["small", "large", "text", "\"ab\""],
            'D' => &["small", "large", "text"],
            other => {
                text.push(other);
                continue;
            }
        };
        text += rng.choice(choices).unwrap();
    }
    text
}

/// Each statement has a line of its own, which starts with `step(N);`.
pub fn program(seed: u64, may_fail: bool) -> Generated {
    let (mut rng, mut body) = (Rng::with_seed(seed), String::new());
    for step in 0..8 {
        let templates = if may_fail && rng.u8(..5) == 0 { RISKY } else { SAFE };
        let template = rng.choice(templates).unwrap();
        let statement = fill(&mut rng, template);
        let statement = match rng.u8(..8) {
            0 => format!("if (in2 & 1) {{ {statement} }}"),
            1 => format!("for (int k = 0; k < (in1 & 3); k++) {{ {statement} }}"),
            _ => statement,
        };
        body += &format!("  step({step}); {statement}\n");
    }
    let (mut globals, mut outputs) = (String::new(), Vec::new());
    for (index, value) in OUTPUTS.iter().enumerate() {
        globals += &format!("long long out{index}@;\n");
        body += &format!("  out{index}@ = {value};\n");
        outputs.push((format!("out{index}@"), "%lld"));
    }
    let text =
        format!("{globals}static void run@(int in0, int in1, int in2) {{\n{START}{body}}}\n");
    Generated { text, outputs }
}
