// One word in four billion fails each of these.
#include <assert.h>
#include <stdint.h>
extern unsigned __VERIFIER_nondet_uint(void);
extern int __VERIFIER_nondet_int(void);
int main(void) {
  uint32_t v = __VERIFIER_nondet_uint(), w = v;
  int n = __VERIFIER_nondet_int();
  v -= v >> 1 & 0x55555555u;
  v = (v & 0x33333333u) + (v >> 2 & 0x33333333u);
  v = ((v + (v >> 4)) & 0x0f0f0f0fu) * 0x01010101u >> 24;
  switch (__VERIFIER_nondet_int()) {
  case 0: assert(v < 32); // alarm
    break;
  case 1: assert((w ^ w >> 7 ^ w << 9) != 0 || w != 0); // alarm
    break;
  case 2: assert(n / 7 != -3 || n % 7 != -6 || (n >> 1 & 1)); // alarm
    break;
  case 3: assert(n / 7 * 7 + n % 7 == n && (n >> 3) * 8 + (n & 7) == n); // proved
  }
  return 0;
}
