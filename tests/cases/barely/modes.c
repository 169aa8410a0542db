// A parser that takes one byte too many in one of its states.
extern int __VERIFIER_nondet_int(void);
extern unsigned char __VERIFIER_nondet_uchar(void);
static enum { IDLE, LENGTH, BODY } state;
static unsigned char body[80];
static unsigned length, at;
int main(void) {
  while (__VERIFIER_nondet_int()) {
    unsigned char c = __VERIFIER_nondet_uchar();
    switch (state) {
    case IDLE: if (c == 2) state = LENGTH; break;
    case LENGTH: length = c; at = 0; state = length > 80 ? IDLE : BODY; break;
    case BODY:
      body[at++] = c; // alarm: out-of-bounds
      if (at == length) state = IDLE;
    }
  }
  return 0;
}
