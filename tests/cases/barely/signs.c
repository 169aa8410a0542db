// The sign of a zero shows in its bits. That of a computed NaN is not known.
#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
extern double __VERIFIER_nondet_double(void);
extern int __VERIFIER_nondet_int(void);
static uint64_t bits(double x) { uint64_t u; memcpy(&u, &x, 8); return u; }
static float from_bits(uint32_t u) { union { uint32_t u; float f; } v = {u}; return v.f; }
int main(void) {
  double zero = 0, minus = -zero, x = __VERIFIER_nondet_double();
  assert(bits(zero) == 0 && bits(minus) == 1ull << 63); // proved
  assert(bits(minus + zero) == 0 && signbit(minus - zero) && signbit(zero * -3)); // proved
  assert(bits(1.5) == 0x3ff8000000000000 && bits(-1 / 0.0) == 0xfff0000000000000); // proved
  assert(from_bits(1) == 0x1p-149f && signbit(from_bits(0x80000000))); // proved
  assert(from_bits(0x7f800001) != from_bits(0x7f800001)); // proved
  switch (__VERIFIER_nondet_int()) {
  case 0: if (x == 0) assert(bits(x) == 0); // alarm
    break;
  case 1: assert(!signbit(zero / zero)); // alarm
    break;
  case 2: assert(!signbit((float)-(x > 0 ? 1.0 : 0.0)) || x > 0); // alarm
    break;
  case 3: assert(!signbit(fmod(-4.0, 2.0))); // alarm
    break;
  case 4: if (x > -1e-300 && x < 0) assert(!signbit(x * 1e-300)); // alarm
    break;
  case 6: assert(!signbit((float)trunc(-0.5))); // alarm
    break;
  case 7: if (x != x) assert(bits(round(x)) == bits(x)); // alarm
    break;
  case 5: if (x != x) assert(bits(x) >> 51 & 1); // alarm
  }
  return 0;
}
