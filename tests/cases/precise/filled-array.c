// A loop that fills all of a large local array replaces its old contents.
extern unsigned char __VERIFIER_nondet_uchar(void);
int main(void) {
  int gain[128];
  for (int i = 0; i < 128; i++) gain[i] = i + 1;
  return 1000 / gain[__VERIFIER_nondet_uchar() & 127]; // proved
}
