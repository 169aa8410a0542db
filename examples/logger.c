/* A data logger, with an alarm of each kind. */
int __VERIFIER_nondet_int(void);
int last[16], histogram[8], samples;

static void record(int channel, int reading, int scale) {
  last[channel] = reading;
  histogram[8 * reading / scale] = 1;
  samples++;
}

static int is_service_key(unsigned key) {
  for (int round = 0; round < 4; round++) key = (key ^ key >> 15) * 0x2c1b3c6d;
  return key == 0x5eed1e55;
}

static int mean(int total) { return total / samples; }

int main(void) {
  int scale = __VERIFIER_nondet_int();
  if (is_service_key(scale)) return 100 * mean(scale);
  for (int tick = 0; tick < 1000 && scale <= 4096; tick++) {
    int channel = __VERIFIER_nondet_int(), reading = __VERIFIER_nondet_int();
    if (channel < 0 || channel > 16 || reading < 0 || reading >= scale) continue;
    record(channel, reading, scale);
  }
}
