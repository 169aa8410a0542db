// __builtin_add_overflow stores the sum, and changes nothing else.
extern unsigned char __VERIFIER_nondet_uchar(void);
int limit = 10;
static char table[511];
int main(void) {
  int a = __VERIFIER_nondet_uchar(), sum;
  if (__builtin_add_overflow(a, a, &sum)) return 1;
  table[sum] = 1; // proved
  return 100 / limit; // proved
}
