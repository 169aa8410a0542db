// isdigit bounds its argument.
extern unsigned char __VERIFIER_nondet_uchar(void);
#include <ctype.h>
static char seen[10];
int main(void) {
  int c = __VERIFIER_nondet_uchar();
  if (isdigit(c)) seen[c - '0'] = 1; // proved
  return 0;
}
