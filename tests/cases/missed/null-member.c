// A member's address in a null structure need not be null.
extern int __VERIFIER_nondet_int(void);
struct device { int id; int queue[4]; };
static struct device only;
static void clear(int *cells) {
  if (cells)
    cells[0] = 0; // alarm: out-of-bounds
}
int main(void) {
  struct device *d = __VERIFIER_nondet_int() ? &only : 0;
  clear(d->queue);
  return 0;
}
