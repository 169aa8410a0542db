// A scan into too small a buffer is an alarm.
#include <stdio.h>
int main(void) {
  char word[4];
  sscanf("temperature", "%s", word); // alarm: out-of-bounds
  return word[0];
}
