/* The analyser knows `assert` by name. It stays a macro for the sake of `#ifdef assert`. */
#include <features.h>
#undef assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
#define assert assert
#endif
#define static_assert _Static_assert
