// The rules of rounding.rules.
#include <assert.h>
extern double __VERIFIER_nondet_double(void);
int main(void) {
  double x = __VERIFIER_nondet_double(), y = __VERIFIER_nondet_double(), z = __VERIFIER_nondet_double();
  if (!(x >= 1 && x <= 1000 && y >= 0 && y <= 1000 && z >= 0 && z <= y)) return 0;
  assert(x + y >= x); // proved
  assert(x + z <= x + y); // proved
  if (y <= 2 * x && x <= 2 * y)
    assert((x - y) + y == x); // proved
  assert((x - y) + y == x); // alarm
  assert(x + y > x); // alarm
  return 0;
}
