#pragma once
struct iovec { void *iov_base; __SIZE_TYPE__ iov_len; };
