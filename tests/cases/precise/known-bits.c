// A bit that was just set or cleared is known.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  unsigned flags = __VERIFIER_nondet_uint();
  flags |= 4;
  assert(flags & 4); // proved
  flags &= ~1u;
  assert(!(flags & 1)); // proved
  return 0;
}
