// The textbook guard of a product by a division keeps it from overflowing.
extern int __VERIFIER_nondet_int(void);
#include <limits.h>
int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  if (a <= 0 || b <= 0 || a > INT_MAX / b) return 1;
  return a * b > 7; // proved
}
