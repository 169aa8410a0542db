// A short loop inside a long counted one is unrolled, as the outer one leaves it some budget.
// with default: no alarms
extern int __VERIFIER_nondet_int(void);
static int lamp[14], port;

int main(void) {
  for (int cycle = 0; cycle < 1000; cycle++) {
    lamp[__VERIFIER_nondet_int() & 7] = __VERIFIER_nondet_int();
    int word = 0;
    for (int i = 13; i >= 0; i--) {
      word <<= 1; // proved
      word |= lamp[i] ? 1 : 0;
    }
    port = word;
  }
  return 0;
}
