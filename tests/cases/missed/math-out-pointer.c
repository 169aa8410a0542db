// The pointer that frexp writes through is checked.
#include <math.h>
int main(void) {
  int exponent[4];
  for (int i = 1; i <= 4; i++)
    frexp(i * 3.0, exponent + i); // alarm: out-of-bounds
  return 0;
}
