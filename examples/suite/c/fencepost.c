// The loop runs once too often.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
  int posts = __VERIFIER_nondet_int(), gaps = 0;
  if (posts < 1 || posts > 100) return 0;
  for (int i = 0; i < posts; i++) gaps++;
  if (gaps != posts - 1) reach_error();
  return 0;
}
