// Compilers differ on what an object holds while its initialiser runs, and on a piece that is overridden.
#include <assert.h>

int __VERIFIER_nondet_int(void);
struct pair { int a, b; };

static int set(int *p) { *p = 5; return 1; }
static int first(struct pair *p) { return p->a; }

static int doubled(int n) {
  struct pair own = {n, first(&own)};
  return own.b;
}

static void swap_twice(void) {
  struct pair *p = 0;
  int passes = 0;
again:
  p = &(struct pair){p ? p->b : 1, p ? p->a : 2};
  if (++passes < 2) goto again;
  assert(p->b == 1); // alarm
}

static struct pair *kept;
static int kept_first(void) { return kept ? kept->a : 1; }

static void declare_twice(void) {
  int passes = 0;
again:;
  struct pair own = {1 - passes, kept_first()};
  kept = &own;
  if (++passes < 2) goto again;
  assert(own.b == 1); // alarm
}

static int poke(void) {
  if (kept) kept->a = 7;
  return 1;
}

static void write_literal(void) {
  int passes = 0;
again:
  kept = &(struct pair){1, poke()};
  if (++passes < 2) goto again;
  assert(kept->a == 1); // alarm
}

static void write_variable(void) {
  int passes = 0;
again:;
  struct pair own = {1, poke()};
  kept = &own;
  if (++passes < 2) goto again;
  assert(own.a == 1); // alarm
}

static struct pair ones(void) { return (struct pair){1, 1}; }

static void retry(void) {
again:;
  struct pair own = ones();
  kept = &own;
  if (__VERIFIER_nondet_int()) goto again;
  assert(own.b == 1); // proved
}

static void read_itself(void) {
  for (int i = 0; i < 2; i++) {
    int own = i ? own : 1;
    assert(own == 1); // alarm
  }
}

int main(void) {
  struct pair whole = {3, 3};
  struct ring { struct ring *next; int n; } ring = {&ring, ones().a + 6};
  assert(ring.next->n == 7); // proved
  switch (__VERIFIER_nondet_int()) {
  case 0: {
    struct pair written = {.a = set(&written.b)};
    assert(written.b == 0); // alarm
    break;
  }
  case 1:
    doubled(1);
    assert(doubled(2) == 1); // alarm
    break;
  case 2: {
    struct { struct pair inner; } outer = {.inner = whole, .inner.b = 9};
    assert(outer.inner.a == 3); // alarm
    break;
  }
  case 3:
    declare_twice();
    break;
  case 4:
    read_itself();
    break;
  case 5:
    write_literal();
    break;
  case 6:
    write_variable();
    break;
  case 7:
    retry();
    break;
  default:
    swap_twice();
  }
}
