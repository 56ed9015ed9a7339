/* jq's builtins, with two kinds of call redirected, and with a way to bind only some of them. */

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

/* The part of the library that the next program gets, as library.rs describes it. Null stands for all of it. */
static __thread const char *library_source;
static __thread const char *library_names;

void jqsem_use_library(const char *source, const char *names) {
  library_source = source;
  library_names = names;
}

static int is_in_library(const char *name) {
  char between_spaces[64];
  snprintf(between_spaces, sizeof between_spaces, " %s ", name);
  return strstr(library_names, between_spaces) != NULL;
}

/* Stands in for jq's `builtins_bind`. */
int jqsem_bind_builtins(jq_state *jq, block *program) {
  if (!library_source) return builtins_bind(jq, program);
  struct locfile *file = locfile_init(jq, "<builtin>", library_source, strlen(library_source));
  block library = gen_noop();
  int errors = jq_parse_library(file, &library);
  locfile_free(file);
  if (errors) return errors;

  library = bind_bytecoded_builtins(library);
  for (size_t i = 0; i < sizeof function_list / sizeof *function_list; i++)
    if (is_in_library(function_list[i].name)) library = gen_cbinding(&function_list[i], 1, library);
  *program = block_bind_referenced(library, *program, OP_IS_CALL_PSEUDO);
  return 0;
}
