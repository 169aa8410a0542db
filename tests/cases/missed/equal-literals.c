// Equal string literals may be one object.
int main(void) {
  const char *unit = "volts";
  int scale = 1;
  if (unit == "volts") scale = 0;
  return 10 / scale; // alarm: division-by-zero
}
