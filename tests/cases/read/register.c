// A constant address is a device's register. Do not run it on a host.
#include <stdint.h>
#define STATUS (*(volatile uint32_t *)0x40001000u)
static int seen[16];
int main(void) {
  seen[STATUS & 15] = 1; // proved
  return 0;
}
