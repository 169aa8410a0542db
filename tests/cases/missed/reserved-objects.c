// The library's strings and streams are its own, and nothing else is a stream.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  char bytes[300] = "", *message = strerror(2), *path = getenv("PATH"), *block = malloc(300);
  FILE *file = fopen("log", "w");
  if (!file || !path || !block) return 0;
  fputs(message, file); // proved
  fputs(strerror(3), stderr); // proved
  fprintf(stdout, "%s", path); // proved
  switch (__VERIFIER_nondet_int()) {
  case 0: message[0] = 'x'; // alarm: out-of-bounds
    break;
  case 1: strcpy(message, ""); // alarm: out-of-bounds
    break;
  case 2: path[0] = 0; // alarm: out-of-bounds
    break;
  case 3: fputs("x", (FILE *)bytes); // alarm: out-of-bounds
    break;
  case 4: fprintf((FILE *)block, "x"); // alarm: out-of-bounds
    break;
  case 5: fgetc((FILE *)((char *)file + 8)); // alarm: out-of-bounds
    break;
  case 6: memset(file, 0, 8); // alarm: out-of-bounds
    break;
  case 7: *(char *)stdout = 0; // alarm: out-of-bounds
    break;
  case 8: free(file); // alarm: out-of-bounds
    return 0;
  }
  return fclose(file); // proved
}
