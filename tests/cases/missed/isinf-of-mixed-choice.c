// isinf sees an infinity in a term that is one of several constants.
// Any options. The run with i = 2 fails.
#include <assert.h>
#include <math.h>
extern int __VERIFIER_nondet_int(void);

static const double limit[4] = {1.0, 2.0, INFINITY, INFINITY};

int main(void) {
  int i = __VERIFIER_nondet_int();
  if (i < 0 || i > 3) return 0;
  assert(!isinf(limit[i])); // alarm
}
