// Equalities that hold modulo 2^32.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned n = __VERIFIER_nondet_uint(), a = n, b = 0;
  while (__VERIFIER_nondet_uint()) { a -= 3; b += 3; }
  assert(a + b == n); // proved
  assert(a <= n); // alarm
}
