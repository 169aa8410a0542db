//! Pointers, lifetimes, the heap and devices. The marks are those of `c_semantics`.

use taut::front::{Property, c};
use taut::program::{Program, Source};

use crate::c_semantics::{each_holds, each_holds_with};

pub fn lower(text: &str) -> Program {
    c::lower(&Source::new("test.c", text), None, &c::Options::default()).unwrap()
}

#[test]
fn null_plus_an_offset_is_not_null() {
    each_holds(
        "struct d { int id, queue[4]; } only;",
        "struct d *d = x ? &only : 0; int *q = d->queue; if (q) *q = 0; // out-of-bounds
        int *p = x ? only.queue : 0; p += 2; if (p) *p = 0; // out-of-bounds
        struct d *d = 0; assert(!&d->queue[1]); // assertion
        struct d *d = 0; int *q = d->queue; assert((char *)q - 4 != 0); // assertion
        struct d *d = x ? &only : 0; int *q = &d->id; if (q) *q = 0;
        struct d *d = x ? &only : 0; if (d) { int *q = d->queue; q++; *q = 0; }
        assert((long)&((struct d *)0)->queue[1] == 8);",
    );
}

#[test]
fn a_variable_ends_with_its_block() {
    each_holds(
        "int *kept; int keep(int use) { int v = 1; if (use) return *kept; kept = &v; return 0; }
        int *own(int v) { return &v; }",
        "int *p; { int v = 1; p = &v; } *p; // out-of-bounds
        int *p = &x; for (int i = 0; i < 2; i++) { int v = *p; p = &v; } // out-of-bounds
        int *p = &x; while (y) { int v; p = &v; break; } *p; // out-of-bounds
        int *p = &x; do { int v; p = &v; continue; } while (0); *p; // out-of-bounds
        int *p = &x; { int v; p = &v; goto out; } out: *p; // out-of-bounds
        int *p = &x; switch (y) { case 1:; int v; p = &v; } *p; // out-of-bounds
        int *p = &x; if (y) p = &(int){ 1 }; *p; // out-of-bounds
        int *p = ({ int v = 1; &v; }); *p; // out-of-bounds
        struct { int *p; } s; { int v; s.p = &v; } *s.p; // out-of-bounds
        *own(1); // out-of-bounds
        keep(0); *kept; // out-of-bounds
        int *p; { int v = 1; p = &v; assert(*p == 1); } p = &x; *p;
        int *p; for (int i = 0; i < 9; i++) { int v = i; p = &v; assert(*p < 9); }
        assert(({ int v = 1, *p = &v; *p; }) == 1);",
    );
    each_holds(
        "int *kept; int keep(int use) { int v = 1; if (!use) kept = &v; return *kept; } // out-of-bounds",
        "keep(0); if (x) keep(1);",
    );
}

#[test]
fn pointers_into_different_objects_may_be_equal() {
    each_holds(
        "int a[2], b[2];",
        r#"
        char *s = "volts"; assert(s != "volts"); // assertion
        char *s = "volts"; assert(s == "volts"); // assertion
        char *s = "millivolts"; assert(s + 5 != "volts"); // assertion
        assert(a + 2 != b); // assertion
        int *p; { int v; p = &v; } { int w; assert(p != &w); } // assertion
        char *s = "volts"; assert(s != "amps" && s == s && a + 1 != b && a != b);
    "#,
    );
}

const HEAP: &str = "#include <stdlib.h>\nstruct node { int value; struct node *next; };
    void *must(size_t n) { void *p = malloc(n); if (!p) abort(); return p; }";

#[test]
fn a_block_has_its_size_and_contents() {
    each_holds(
        HEAP,
        "int *p = malloc(8); p[0] = 1; // out-of-bounds
        int *p = must(8); p[2] = 1; // out-of-bounds
        int *p = must(7); p[1] = 1; // out-of-bounds
        int *p = must(8); assert(p[0] == 0); // assertion
        int *p = must(8), *q = must(8); p[1] = 1; q[1] = 2; assert(p[1] == 1 && p != q);
        assume(x > 0 && x < 999); int *p = must(x * sizeof *p); for (int i = 0; i < x; i++) p[i] = i;
        assume(x > 0 && x < 999); int *p = must(x * sizeof *p); p[x] = 0; // out-of-bounds
        assume(x > 0); int *p = calloc(x, sizeof *p); if (p) assert(p[x - 1] == 0);
        assume(x > 0 && x < 9); struct { int n, a[]; } *p = must(4 + 4 * x); p->n = x; p->a[x - 1] = 0; assert(p->n > 0);
        struct node *n = must(sizeof *n); n->next = must(sizeof *n); n->next->value = 3; assert(n->next->value == 3);
        int *p = must(8); p[0] = 4; int *q = realloc(p, 16); if (q) { q[3] = 0; assert(q[0] == 4); } else p[1] = 0;
        int *p = must(8), *q = realloc(p, 16); if (q) *p; // out-of-bounds
        assume(x > 0 && x < 99); char *p = __builtin_alloca(x); p[x - 1] = 0;
        assume(x > 0 && x < 99); char *p = __builtin_alloca(x); p[x] = 0; // out-of-bounds",
    );
    each_holds("char *stack(void) { return __builtin_alloca(4); }", "*stack(); // out-of-bounds");
}

#[test]
fn a_freed_block_is_gone() {
    each_holds(
        HEAP,
        "int *p = must(4), *q = p; free(p); *q; // out-of-bounds
        int *p = must(4); if (x) free(p); free(p); // out-of-bounds
        int *p = must(8); free(p + 1); // out-of-bounds
        free(&x); // out-of-bounds
        free(__builtin_alloca(4)); // out-of-bounds
        int *p; free(p); // out-of-bounds
        int *p = must(4); *p + (free(p), 0); // out-of-bounds
        int *p = must(4), *q = must(4); free(x ? p : q); *p; // out-of-bounds
        int *p = must(4); free(p); assert(must(4) != p); // assertion
        int *p = malloc(4), *q = must(4); free(p); free(0); *q = 1; free(q);",
    );
}

#[test]
fn an_allocation_may_run_again() {
    each_holds(
        HEAP,
        "for (int n = 1; n < 999; n++) { char *p = must(n); p[n - 1] = 0; free(p); }
        int *old = 0; while (unknown()) { int *p = must(4); if (old) *old; free(p); old = p; } // out-of-bounds
        int *old = 0; while (unknown()) { int *p = must(4); *p = 1; if (old) assert(*old == 1); *p = 2; old = p; } // assertion
        int *old = 0; again:; int *p = must(4); *p = 1; if (old) assert(*old == 1); *p = 2; old = p; if (unknown()) goto again; // assertion
        char *old = 0; for (int n = 1; n < 9; n++) { char *p = must(n); if (old) old[n - 1]; old = p; } // out-of-bounds
        int *a[3]; for (int i = 0; i < 3; i++) a[i] = must(4); assert(a[0] == a[1]); // assertion
        int *a[3]; for (int i = 0; i < 3; i++) a[i] = must(4); free(a[0]); *a[0]; // out-of-bounds
        struct node *all = 0; while (unknown()) { struct node *n = must(sizeof *n); n->value = 7; n->next = all; all = n; } for (; all; all = all->next) assert(all->value <= 7);",
    );
}

#[test]
fn a_constant_address_is_a_register() {
    each_holds(
        "int shared;\n#define PORT(n) (*(volatile unsigned *)(0x40000000 + 4 * (n)))",
        "PORT(0) = 1; PORT(x & 15) = 2; assert(shared == 0);
        PORT(0) = 1; assert(PORT(0) == 1); // assertion
        struct { int a, b[4]; } *block = (void *)0x1000; block->b[x & 3] = 1; assert(block && (long)block == 4096);
        *(int *)0 = 1; // out-of-bounds
        ((struct { int a, b; } *)0)->b = 1; // out-of-bounds",
    );
    assert!(lower("int main(void) { return *(char *)37; }").assumptions()[0].contains("register"));
}

#[test]
fn a_pointer_survives_in_an_integer_a_pool_or_a_volatile_variable() {
    each_holds(
        "char pool[256]; int a[4];",
        "unsigned long n = (unsigned long)&x; *(int *)n = 3; assert(x == 3);
        *(int *)((long)a + 4) = 3; assert(a[1] == 3 && a[0] == 0);
        long n = (long)a; n += 16; *(int *)n = 3; // out-of-bounds
        long n; { int v; n = (long)&v; } *(int *)n; // out-of-bounds
        assert((long)&a[3] - (long)a == 12 && (long)a != 0);
        int **p = (void *)(pool + 8); *p = &x; pool[0] = 1; **p = 3; assert(x == 3);
        int **p = (void *)(pool + 8); *p = &x; pool[9] = 1; **p = 3; // out-of-bounds
        int *p = &x, *q; __builtin_memcpy(pool, &p, sizeof p); __builtin_memcpy(&q, pool, sizeof q); *q = 3; assert(x == 3);
        int *volatile p = &x; *p = 3; assert(x == 3);",
    );
}

#[test]
fn a_static_volatile_pointer_is_kept_unless_a_handler_may_assign_it() {
    let globals = "int a[2]; int *volatile head = a; void advance(void) { head = a + 1; }";
    each_holds(globals, "advance(); *head = 1; assert(a[1] == 1);\n*head = 1; // out-of-bounds");
}

#[test]
fn an_unknown_target_is_an_alarm_past_which_the_analysis_goes_on() {
    let globals = "int *get(void); static int own; extern int *outer; void (*hook(void))(void);";
    each_holds(
        globals,
        "*get() = 1; assert(own == 0); // out-of-bounds
        x = 0; *(int *)((long)&x ^ y) = 1; assert(x == 0); // assertion, out-of-bounds
        assert(*outer == 0); // assertion, out-of-bounds
        hook()(); assert(own == 0); // out-of-bounds
        int *p = get(), *q = p; assert(p == q);
        outer = &own; *outer = 1; assert(own == 1);",
    );
    each_holds_with(
        globals,
        "outer = &x; int *p = get(); x = 0; *p = 1; assert(x == 0); // assertion",
        |o| o.property = Property::UnreachCall,
    );
    let program = lower("int *get(void);\nint main(void) { int *p = get();\nreturn *p; }");
    let note = program.note(&program.checks()[0]).unwrap();
    assert!(note.contains("`get`, at test.c:2"), "{note}");
}

#[test]
fn a_run_of_bytes_changes_only_what_it_covers() {
    each_holds(
        "#include <string.h>\nstruct { int a[2], b; } s = { 1, 2, 3 }; int big[100], other[100];",
        "memset(&s, 1, 8); assert(s.a[1] == 0x01010101 && s.b == 3);
        memset(&s, 0, x & 7); assert(s.b == 3);
        memset(&s, 0, 5); assert(s.a[1] == 2); // assertion
        int a[4] = { 5, 6, 7, 8 }; memmove(a, a + 1, (1 + (x & 1)) * sizeof *a); assert(a[0] == 6 && a[1] >= 6 && a[2] == 7);
        other[3] = 9; memcpy(big, other, (x & 63) * sizeof *big); assert(big[y & 63] <= 9);
        other[3] = 9; memcpy(big, other, (x & 63) * sizeof *big); assert(big[3] == 0); // assertion
        other[3] = 256; big[3] = 1; memcpy(big, other, x & 63); assert(big[3] <= 256); // assertion
        char b[9]; memcpy(b + 1, b, 2); // out-of-bounds
        char b[9]; memcpy(b, b + 4, x & 7); // out-of-bounds
        char b[9]; memcpy(b, b + 4, 4); memmove(b + 1, b, 8);",
    );
}
