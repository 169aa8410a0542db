// The result of __builtin_ctz follows the range of its argument.
extern unsigned char __VERIFIER_nondet_uchar(void);
static int served[8];
int main(void) {
  unsigned pending = __VERIFIER_nondet_uchar();
  if (pending)
    served[__builtin_ctz(pending)] = 1; // proved
  return 0;
}
