#pragma once
#include <features.h>
typedef unsigned char cc_t;
typedef unsigned speed_t, tcflag_t;
struct termios { tcflag_t c_iflag, c_oflag, c_cflag, c_lflag; cc_t c_line, c_cc[32]; speed_t c_ispeed, c_ospeed; };
int tcgetattr(int, struct termios *), tcsetattr(int, int, const struct termios *);
int tcdrain(int), tcflush(int, int), tcflow(int, int), tcsendbreak(int, int);
speed_t cfgetispeed(const struct termios *), cfgetospeed(const struct termios *);
int cfsetispeed(struct termios *, speed_t), cfsetospeed(struct termios *, speed_t);
#if __TAUT_MISC
void cfmakeraw(struct termios *);
#endif
