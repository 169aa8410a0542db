// memcpy between overlapping parts is an alarm.
#include <string.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
int main(void) {
  char queue[32] = {1, 2, 3};
  unsigned n = 8 + (__VERIFIER_nondet_uchar() & 7);
  memcpy(queue + 1, queue, n); // alarm: out-of-bounds
  return queue[2];
}
