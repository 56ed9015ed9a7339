/* jq's builtins, with two kinds of call redirected. */

#include <dlfcn.h>
#include <math.h>

/* Rust links its own `cbrt`, `fmax` and others into every program, ahead of the C library's, and their results differ.
 * The generated header sends each mathematical function through this macro, which looks past them. */
#define FROM_LIBM(name)                                    \
  ({                                                       \
    static __typeof__(name) *found;                        \
    if (!found) found = dlsym(RTLD_NEXT, #name) ?: name;   \
    found;                                                 \
  })
#include "from_libm.h"

/* C leaves open which of two zeros these give. In an ordinary build, GCC passes their operands in reverse. */
#undef fmax
#undef fmin
#define fmax(x, y) FROM_LIBM(fmax)(y, x)
#define fmin(x, y) FROM_LIBM(fmin)(y, x)

#ifdef X86_INT_OF
#undef jn
#undef yn
#undef ldexp
#undef scalbln
#define jn(n, x) FROM_LIBM(jn)(x86_int(n), x)
#define yn(n, x) FROM_LIBM(yn)(x86_int(n), x)
#define ldexp(x, n) FROM_LIBM(ldexp)(x, x86_int(n))
#define scalbln(x, n) FROM_LIBM(scalbln)(x, x86_long(n))
#endif

/* jq's own versions answer only if its command line reads the input. */
#define jq_util_input_get_current_filename jqsem_input_filename
#define jq_util_input_get_current_line jqsem_input_line
#include "builtin.c"
