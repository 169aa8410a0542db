// A counter bounds a sum exactly, and only while nothing sets the counter back.
#include <assert.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
extern int __VERIFIER_nondet_int(void);
int main(void) {
  int total = 0;
  for (int y = 0; y < 300; y++)
    for (int x = 0; x < 200; x++) total += __VERIFIER_nondet_uchar();
  assert(total <= 300 * 200 * 255); // proved
  if (__VERIFIER_nondet_int()) assert(total < 300 * 200 * 255); // alarm

  int again = 0;
  for (int i = 0; i < 100; i++) {
    again += 2; // alarm: overflow
    if (__VERIFIER_nondet_int()) i = 0;
  }
  int waited = 0;
  for (int i = 0; i < 100;) {
    waited += 3; // alarm: overflow
    if (__VERIFIER_nondet_int()) i++;
  }
  return 0;
}
