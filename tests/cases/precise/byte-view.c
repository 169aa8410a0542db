// A word that is built from its bytes in a union has the value of those bytes.
#include <stdint.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
static char table[1024];
int main(void) {
  union { uint16_t word; uint8_t byte[2]; } adc;
  adc.byte[0] = __VERIFIER_nondet_uchar();
  adc.byte[1] = __VERIFIER_nondet_uchar() & 3;
  return table[adc.word]; // proved
}
