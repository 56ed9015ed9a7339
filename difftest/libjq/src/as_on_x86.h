/* A double as an integer, as x86-64 converts it: NaN, and whatever is out of range, becomes the least integer. */

static inline int x86_int(double n) { return __builtin_fabs(n) < 0x1p31 ? (int)n : -__INT_MAX__ - 1; }

static inline long x86_long(double n) { return __builtin_fabs(n) < 0x1p63 ? (long)n : -__LONG_MAX__ - 1; }

/* X86_INT_OF(f)(x) is x86_int(f(x)). */
#define X86_INT_OF(function) x86_int(function X86_THEN_CLOSE
#define X86_THEN_CLOSE(argument) (argument))
