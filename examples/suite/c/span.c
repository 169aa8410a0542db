// The length comes back exactly, so the division is safe.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
  int start = __VERIFIER_nondet_int(), length = __VERIFIER_nondet_int();
  if (start < 0 || start > 4000 || length < 1 || length > 64) return 0;
  int end = start + length;
  if (end - start == 0) reach_error();
  return 4096 / (end - start);
}
