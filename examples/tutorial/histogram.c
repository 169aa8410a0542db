// Sorts a reading into one of eight bins, and sums the squares up to a count.
extern int __VERIFIER_nondet_int(void);

int bins[8];

int main(void) {
  int reading = __VERIFIER_nondet_int(), limit = __VERIFIER_nondet_int();
  if (0 <= reading && reading < limit && limit <= 1000000)
    bins[8 * reading / limit] = 1;

  int count = __VERIFIER_nondet_int(), total = 0;
  if (count <= 1800)
    for (int i = 0; i < count; i++)
      total += i * i;
  return 0;
}
