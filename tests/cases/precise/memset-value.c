// memset with a byte that is not zero gives that byte.
#include <string.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
static char table[8];
int main(void) {
  unsigned char level[8];
  memset(level, 3, sizeof level);
  return table[level[__VERIFIER_nondet_uchar() & 7]]; // proved
}
