// A pointer to a local of a finished block must not be used.
extern int __VERIFIER_nondet_int(void);
int main(void) {
  int fallback = 1, *gain = &fallback;
  if (__VERIFIER_nondet_int()) {
    int tuned = 3;
    gain = &tuned;
  }
  return *gain; // alarm: out-of-bounds
}
