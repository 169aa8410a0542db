/* A data logger, with an alarm of each kind. */
int __VERIFIER_nondet_int(void);
int last[16], seen[17], samples;

static void record(int channel, unsigned short flags) {
  last[channel] = flags;
  unsigned set = 0;
  for (; flags; flags &= flags - 1) set++;
  seen[set] = 1;
  samples++;
}

static int is_service_key(unsigned key) {
  for (int i = 0; i < 4; i++) key = (key ^ key >> 15) * 0x2c1b3c6d;
  return key == 0x5eed1e55;
}

static int mean(int total) { return total / samples; }

int main(void) {
  int key = __VERIFIER_nondet_int();
  if (is_service_key(key)) return 100 * mean(key);
  for (int tick = 0; tick < 1000; tick++) {
    int channel = __VERIFIER_nondet_int();
    if (channel >= 0 && channel <= 16) record(channel, __VERIFIER_nondet_int());
  }
}
