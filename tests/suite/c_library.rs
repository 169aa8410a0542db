//! The models of the C library. The marks are those of `c_semantics`.

use crate::c_semantics::{each_holds, holds};

const HEADERS: &str =
    "#include <ctype.h>\n#include <errno.h>\n#include <inttypes.h>\n#include <math.h>
#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\nchar raw[2] = { 1, 2 }; int shared;";

#[test]
fn infinities_and_nans_show_in_terms_of_any_type() {
    each_holds(
        &format!(
            "{HEADERS} const double limit[4] = {{ 1, 2, INFINITY, INFINITY }}; double any(void);"
        ),
        "assert(!isinf(limit[x & 3])); // assertion
        assert(fpclassify(limit[x & 3]) != FP_INFINITE); // assertion
        assert(fmod(5, limit[x & 3]) != 5); // assertion
        assert(fmax(any(), 0) >= 0); // assertion
        assert(fmin(1, any() * 1) <= 1); // assertion
        assert(fmax(any() * 3, 0) >= 0 && fmin(x, 1) <= 1 && fmax(NAN, 1) == 1);
        assert(log2(x & 255) == log2(x & 255)); // assertion
        double s = sin(x); assert(s == s);",
    );
}

#[test]
fn pointers_that_the_library_uses_are_checked() {
    each_holds(
        HEADERS,
        r#"
        atoi(x ? "1" : 0); // out-of-bounds
        atof(raw); // out-of-bounds
        puts(raw); // out-of-bounds
        fputs("", fopen("f", "w")); // out-of-bounds
        FILE *f = fopen("f", "w"); if (f) { fclose(f); fgetc(f); } // out-of-bounds
        getenv(0); // out-of-bounds
        strlen(getenv("HOME")); // out-of-bounds
        strtol("1", (char **)raw, 10); // out-of-bounds
        frexp(1, (int *)raw); // out-of-bounds
        modf(1, 0); // out-of-bounds
        fread(raw, 1, 3, stdin); // out-of-bounds
        fwrite(raw, 2, 2, stdout); // out-of-bounds
        fgets(raw, 3, stdin); // out-of-bounds
        memcmp(raw, "abc", 3); // out-of-bounds
        imaxabs(INTMAX_MIN); // overflow
        div(x, 0); // division-by-zero
        FILE *f = fopen("f", "w"); if (f) { fputs("a", f); fwrite(raw, 1, 2, f); fclose(f); } fflush(0); assert(!shared);
        char *home = getenv("HOME"); if (home) puts(home); frexp(1, &x); assert(!shared);
        div_t q = div(7, -2); assert(q.quot == -3 && q.rem == 1);
    "#,
    );
}

#[test]
fn formats_are_followed() {
    each_holds(
        HEADERS,
        r#"
        printf("%s", raw); // out-of-bounds
        printf("%d %s", 1); // out-of-bounds
        printf("%s", x); // out-of-bounds
        printf("%ln", &x); // out-of-bounds
        x = 0; printf("a%n", &x); assert(x == 0); // assertion
        printf("%.2s %*d%% %c\n", raw, x, y, 'a'); fprintf(stderr, x ? "%s" : "-%s", "a");
        char b[3]; sprintf(b, "%d", x & 63); assert(strlen(b) <= 2);
        char b[3]; sprintf(b, "%d", x & 127); // out-of-bounds
        char b[3]; sprintf(b, "%d", x % 11); // out-of-bounds
        char b[8]; sprintf(b, "%s-%02x", "abcd", x & 255); assert(strlen(b) == 7);
        char b[8]; sprintf(b, "%.2f", x / 3.0); // out-of-bounds
        char b[200]; snprintf(b, sizeof b, "%f", x * 1e300); puts(b);
        char b[8]; snprintf(b, 9, "%d", x); // out-of-bounds
        char b[4]; scanf("%4s", b); // out-of-bounds
        char b[4]; scanf("%[^]a]", b); // out-of-bounds
        char b[4]; scanf("%3s", b); puts(b); // out-of-bounds
        char b[4]; if (scanf("%*d %3s", b) == 1) puts(b); sscanf("abc", "%s", b);
        float f; scanf("%lf", &f); // out-of-bounds
        int a[2] = { 1, 2 }; sscanf("5", "%d", a); assert(a[1] == 2);
        char b[4] = "%d"; b[1] = x; printf(b, 1); // out-of-bounds
    "#,
    );
}

#[test]
fn strings_have_terminators() {
    for size in [8, 800] {
        each_holds(
            &format!("{HEADERS}\n#define N {size}"),
            r#"
            char b[N] = "abc"; assert(strlen(b) == 3 && strlen(b + 1) == 2);
            char b[N]; strlen(b); // out-of-bounds
            char b[N]; strcpy(b, "abc"); strcat(b, "de"); assert(strlen(b) == 5);
            char b[N], c[4]; strcpy(b, "abcd"); strcpy(c, b); // out-of-bounds
            char b[N]; strcpy(b, "abc"); b[3] = 'd'; strlen(b); // out-of-bounds
            char b[N] = "abc"; b[1] = 0; assert(strlen(b) == 3); // assertion
            char b[N] = "abc"; b[1] = x; assert(strlen(b) == 3); // assertion
            char b[N] = "abc"; strcpy(b + 1, b); // out-of-bounds
            char b[N], c[4]; if (fgets(b, N, stdin) && strlen(b) < 4) strcpy(c, b);
            char b[N], c[4]; if (fgets(b, N, stdin) && strlen(b) <= 4) strcpy(c, b); // out-of-bounds
            char b[N], c[4]; if (fgets(b, N, stdin)) { strncpy(c, b, 4); puts(c); } // out-of-bounds
            char b[N], c[4]; if (fgets(b, N, stdin)) { strncpy(c, b, 3); c[3] = 0; puts(c); }
            char b[N], *p; if (fgets(b, N, stdin) && (p = strchr(b, '\n'))) { *p = 0; puts(b); }
            char b[N]; if (fgets(b, N, stdin)) b[strlen(b) - 1] = 0; // out-of-bounds
            char b[N]; memcpy(b, "abc", 4); assert(strlen(b) == 3);
            char b[N]; memcpy(b, "abc", 3); puts(b); // out-of-bounds
            char b[N]; memset(b, 0, N); b[x & 3] = 1; puts(b);
            char b[N] = ""; memset(b, 1, N); puts(b); // out-of-bounds
            struct { char a[N], b[N]; } s; strcpy(s.a, "a"); strcpy(s.b, "bc"); assert(strlen(s.a) == 1);
            char *p = strdup("abc"); if (p) { assert(strlen(p) == 3 && strcmp(p, "ab")); free(p); }
        "#,
        );
    }
}

#[test]
fn the_command_line_is_known() {
    let main = |body: &str| holds(&format!("{HEADERS}\nint main(int n, char **v) {{ {body}\n}}"));
    main("for (int i = 0; i < n; i++) puts(v[i]); assert(!v[n]);");
    main("char b[8]; if (n > 1 && strlen(v[1]) < 8) strcpy(b, v[1]);");
    main("if (n > 1 && v[1][0] == '-') return v[1][1];");
    main("if (n > 0) atoi(v[1]); // out-of-bounds");
    main("if (n > 1) return v[1][1]; // out-of-bounds");
    main("char b[8]; if (n > 9) strcpy(b, v[9]); // out-of-bounds");
    main("if (n > 1) { v[1] = raw; puts(v[1]); } // out-of-bounds");
}

#[test]
fn characters_errors_and_sorting_are_known() {
    each_holds(
        &format!(
            "{HEADERS} int by_sign(const void *a, const void *b) {{ shared = 1; return *(int *)a < 0; }}"
        ),
        r#"
        char c = x; if (isdigit(c)) assert(c >= '0' && c <= '9'); assert(isspace('\n') && toupper('a') == 'A');
        isalpha(x); // out-of-bounds
        assert(isupper('A') == 1); // assertion
        errno = 0; strtol("1", 0, 10); assert(errno == 0); // assertion
        errno = 0; log(x); assert(errno == 0); // assertion
        errno = 3; strlen(""); assert(errno == 3);
        int a[3] = { 3, 1, 2 }; qsort(a, 3, sizeof *a, by_sign); assert(a[0] >= 1 && a[0] <= 3);
        int a[2] = { 2, 1 }; qsort(a, 2, sizeof *a, by_sign); assert(a[0] >= a[1]); // assertion
        int a[2] = { 2, 1 }; qsort(a, 2, sizeof *a, by_sign); assert(!shared); // assertion
    "#,
    );
}

#[test]
fn the_compilers_builtins_are_known() {
    each_holds(
        "",
        "assert(__builtin_clz(1) == 31 && __builtin_ctzll(40) == 3 && __builtin_popcount(0xf0f) == 8);
        assert(__builtin_bswap32(0x01020304) == 0x04030201 && __builtin_ffs(0) == 0 && __builtin_clrsb(-1) == 31);
        x &= 255; if (x) assert(__builtin_ctz(x) < 8 && __builtin_clz(x) >= 24 && __builtin_popcount(x) <= 8);
        __builtin_clz(x); // invalid-argument
        unsigned char c; assert(__builtin_add_overflow(200, 100, &c) && c == 44);
        int r; if (!__builtin_sub_overflow(x, 1, &r)) assert(r < x);
        int r; assert(!__builtin_smul_overflow(x, y, &r)); // assertion
        __builtin_add_overflow(x, y, (int *)0); // out-of-bounds",
    );
}
