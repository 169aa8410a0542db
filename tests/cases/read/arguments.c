// A checked use of argv raises no alarm.
#include <stdlib.h>
int main(int argc, char **argv) {
  if (argc < 2) return 1;
  int n = atoi(argv[1]); // proved
  return n > 0 ? 100 / n : 0; // proved
}
