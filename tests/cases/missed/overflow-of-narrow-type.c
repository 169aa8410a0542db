// The last argument of __builtin_add_overflow_p keeps its own type, however narrow.
#include <assert.h>

int __VERIFIER_nondet_int(void);
struct { int narrow : 3; } bits;

int main(void) {
  assert(!__builtin_add_overflow_p(100, 27, (signed char)0)); // proved
  assert(!__builtin_add_overflow_p(2, 1, bits.narrow)); // proved
  switch (__VERIFIER_nondet_int()) {
  case 0:
    assert(!__builtin_add_overflow_p(100, 28, (signed char)0)); // alarm
    break;
  case 1:
    assert(!__builtin_sub_overflow_p(0, 1, (unsigned short)0)); // alarm
    break;
  default:
    assert(!__builtin_mul_overflow_p(2, 2, bits.narrow)); // alarm
  }
}
