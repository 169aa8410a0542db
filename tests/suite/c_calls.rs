//! Recursion, shared bodies and callbacks. The marks are those of `c_semantics`.

use taut::front::Property;

use crate::c_memory::lower;
use crate::c_semantics::{each_holds, each_holds_with, holds, holds_with};

#[test]
fn a_shallow_recursion_is_exact() {
    each_holds(
        "int sum(int n) { if (n <= 0) return 0; int own = n & 255; return (sum(n - 1) & 1023) + own; }
        int is_odd(unsigned); int is_even(unsigned n) { return n ? is_odd(n - 1) : 1; }
        int is_odd(unsigned n) { return n ? is_even(n - 1) : 0; }
        void fill(int *p, int n) { int own = 0; if (n > 0) fill(&own, n - 1); *p = own / 2 + 4; }",
        "assert(sum(4) == 10 && is_even(6) && !is_odd(4));
        fill(&x, 2); assert(x == 7);",
    );
}

#[test]
fn a_deep_recursion_is_a_fixpoint() {
    let globals = "int a[1000], calls;
        int depth(int n) { if (n <= 0) return 0; int d = depth(n - 1); return d < 500 ? d + 1 : 500; }
        void count(int n) { if (n > 0) count(n - 1); if (n == 100) calls = 1; }
        void clear(int i) { if (i < 1000) { a[i] = 0; clear(i + 1); a[i] = 1; } }
        int own(int *outer, int n) { int v = 1; *outer = 2; if (n > 0) own(&v, n - 1); return n == 50 ? v : 1; }";
    each_holds(
        globals,
        "assert(depth(x) >= 0 && depth(x) <= 500);
        assert(depth(x) < 500); // assertion
        count(200); assert(calls == 0); // assertion
        y = 1; count(x); assert(y == 1);
        clear(0);
        assert(own(&y, 50) == 1); // assertion",
    );
    holds(
        "int a[1000];
        void clear(int i) { a[i] = 0; // out-of-bounds
        if (i < 1000) clear(i + 1); }
        int main(void) { clear(0); }",
    );
    holds(
        "void walk(int *outer, int n) { int v = 1; if (n < 100) walk(&v, n + 1);
        if (n == 60) *outer = 0;
        if (n == 59) 1 / v; // division-by-zero
        }
        int main(void) { int v; walk(&v, 0); }",
    );
    holds(
        "#include <stdlib.h>
        void drop(int *p, int n) { if (n < 100) drop(p, n + 1); else free(p);
        if (n == 70 && p) *p = 0; // out-of-bounds
        }
        int main(void) { drop(malloc(4), 0); }",
    );
}

#[test]
fn a_call_tree_too_large_to_inline_shares_its_bodies() {
    let level = |n: usize| format!("void f{n}(int d, int *p) {{ f{0}(d, p); f{0}(d, p); }}", n - 1);
    let levels: String = (1..40).map(level).collect();
    let text = |first: &str, mark: &str| {
        format!(
            "int kept = 1, changed; void f0(int d, int *p) {{ changed = *p = 9 / d; }} {mark}
            {levels} int main(void) {{ int v = 0, w = 1; f39({first}, &v); f39(3, &v); assert(kept && w);
            if (unknown()) assert(changed == 0); // assertion
            assert(v == 0); // assertion
            }}"
        )
    };
    holds(&text("1", ""));
    holds(&text("unknown() & 1", "// division-by-zero"));
}

#[test]
fn a_function_that_is_handed_out_may_be_called() {
    each_holds(
        "static int calls, other; static void count(void) { calls = 1; } void on(void (*)(void)), run(void);",
        "on(count); calls = 0; run(); assert(calls == 0); // assertion
        on(count); run(); assert(other == 0);",
    );
    holds(
        "static int d = 1; int atexit(void (*)(void));
        static void last(void) { 1 / d; } // division-by-zero
        int main(void) { atexit(last); d = 0; }",
    );
}

#[test]
fn what_is_taken_on_trust_is_named() {
    let program = lower("int sense(void), unused(void); int main(void) { return sense(); }");
    assert!(matches!(program.assumptions(), [only] if only.contains("`sense`")));
    assert!(lower("int main(void) { return unknown(); }").assumptions().is_empty());
}

#[test]
fn operands_that_interleave_give_any_values() {
    each_holds(
        "int g; int next(void) { return g = (g + 1u) & 7; } int five(int a, int b, int c, int d, int e) { return a; }",
        "assert(five(next(), next(), next(), next(), next()) == 1); // assertion
        y = 1; five(next(), next(), next(), next(), next()); assert(y == 1);
        unsigned i = 0; assert(i + i + i++ == 0); // assertion",
    );
}

#[test]
fn a_reach_error_with_a_body_may_return() {
    for (body, mark) in [("", "// overflow"), ("abort();", "")] {
        let text = format!(
            "void reach_error(void) {{ {body} }}
            int main(int x) {{ if (x > 5) reach_error(); return x + 1; }} {mark}"
        );
        holds_with(&text, |options| options.property = Property::NoOverflow);
    }
}

#[test]
fn signed_arithmetic_wraps_on_request() {
    let lines = "x = 2147483647; assert(x + 1 < 0 && -(x + 1) < 0 && x * 2 == -2 && (x << 1) == -2 && (-1 << 1) == -2);
        x = 2147483647; y = x++; assert(y > 0 && x < 0);
        1 << x; // invalid-shift
        x / -1; // overflow";
    each_holds_with("", lines, |options| options.wrap_signed = true);
}
