// The rules of bits.rules.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  unsigned x = __VERIFIER_nondet_uint(), y = __VERIFIER_nondet_uint();
  assert((x ^ y ^ y) == x); // proved
  assert((x & y) <= y); // proved
  assert((x | y) >= x); // proved
  assert((x & 15) == x % 16); // proved
  assert((x & ~7u) % 8 == 0); // proved
  assert(((x & 255) | (x >> 8 << 8)) == x); // proved
  assert((x & 48) != 8); // proved
  assert((x & 48) != 32); // alarm
  assert((x | y) > x); // alarm
  return 0;
}
