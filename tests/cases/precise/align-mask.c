// Rounding up with a mask keeps the relation to the input.
#include <assert.h>
extern unsigned short __VERIFIER_nondet_ushort(void);
int main(void) {
  unsigned n = __VERIFIER_nondet_ushort();
  unsigned up = (n + 7) & ~7u;
  assert(up >= n); // proved
  assert(up - n < 8); // proved
  assert(up % 8 == 0); // proved
  return 0;
}
