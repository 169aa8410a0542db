// A filter is bounded by its worst input, and only if its poles are inside the unit circle.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  double y1 = 0, y2 = 0, u1 = 0, u2 = 0, s1 = 0, s2 = 0;
  while (__VERIFIER_nondet_int()) {
    double x = __VERIFIER_nondet_int() % 2;
    double y = x + 1.9 * y1 - 0.98 * y2, u = x + 1.9 * u1 - u2;
    y2 = y1; y1 = y;
    u2 = u1; u1 = u;
    if (__VERIFIER_nondet_int() == 7) y1 = y2 = 0;
    // Each of these two is stable, but switching between them is not.
    double s = x + (__VERIFIER_nondet_int() ? 1.5 * s1 - 0.9 * s2 : -1.5 * s1 - 0.9 * s2);
    s2 = s1; s1 = s;
  }
  assert(y1 < 260); // proved
  if (__VERIFIER_nondet_int()) assert(y1 < 220); // alarm
  if (__VERIFIER_nondet_int()) assert(u1 < 1e6); // alarm
  if (__VERIFIER_nondet_int()) assert(s1 < 1e6); // alarm
  return 0;
}
