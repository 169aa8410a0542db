#pragma once
#include <sys/types.h>
#include <taut/iovec.h>
ssize_t readv(int, const struct iovec *, int), writev(int, const struct iovec *, int);
