// stdlib.h has div_t and div.
#include <stdlib.h>
extern unsigned short __VERIFIER_nondet_ushort(void);
int main(void) {
  div_t q = div(__VERIFIER_nondet_ushort(), 60);
  return q.rem > 3 ? 100 / q.rem : 0; // proved
}
