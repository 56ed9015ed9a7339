/* A string-only interface to libjq, so that no `jv` crosses into Rust. */

/* Included rather than linked, for the one private field that `jqsem_start` resets, and to redirect one call. */
#define builtins_bind jqsem_bind_builtins
#include "execute.c"
#undef builtins_bind

/* jq puts `~/.jq` before every program, if it finds a home. A reference must not depend on its user. */
static __thread int is_homeless;
#define getenv(name) (is_homeless ? NULL : getenv(name))
#include "linker.c"
#undef getenv

#include "config_opts.inc"

void jqsem_watch_heap(void);
void jqsem_check_heap(void);

typedef struct {
  jq_state *jq;
  jv text;    /* what the last call returned */
  jv inputs;  /* each with its last line; `input` yields the one at `next` */
  int next;   /* counts on past the end */
} jqsem_vm;

enum { DONE, OUTPUT, ERROR };

static void set_text(jqsem_vm *vm, jv text) {
  jv_free(vm->text);
  vm->text = text;
}

static void keep_first_message(void *data, jv message) {
  jqsem_vm *vm = data;
  if (jv_string_length_bytes(jv_copy(vm->text)) == 0)
    set_text(vm, jq_format_error(message));
  else
    jv_free(message);
}

static jv take_input(jq_state *jq, void *data) {
  jqsem_vm *vm = data;
  jv entry = jv_array_get(jv_copy(vm->inputs), vm->next++);
  if (!jv_is_valid(entry)) return entry;
  /* Some of jq's faults show only on a value that nothing else refers to, so this lets go of it. */
  vm->inputs = jv_array_set(vm->inputs, vm->next - 1, JV_ARRAY(jv_null(), jv_array_get(jv_copy(entry), 1)));
  return jv_array_get(entry, 0);
}

/* The command closes its input when it finds the end for the second time. */
static int line_of(jqsem_vm *vm) {
  int count = jv_array_length(jv_copy(vm->inputs)), read = vm->next < 1 ? 1 : vm->next > count ? count : vm->next;
  if (vm->next > count + 1) return 0;
  return jv_number_value(jv_array_get(jv_array_get(jv_copy(vm->inputs), read - 1), 1));
}

static jqsem_vm *machine_of(jq_state *jq) { return jq->input_cb == take_input ? jq->input_cb_data : NULL; }

jv jqsem_input_filename(jq_state *jq) {
  if (!machine_of(jq)) return jq_util_input_get_current_filename(jq);
  return line_of(machine_of(jq)) ? jv_string("<stdin>") : jv_null();
}

jv jqsem_input_line(jq_state *jq) {
  return machine_of(jq) ? jv_number(line_of(machine_of(jq))) : jq_util_input_get_current_line(jq);
}

jqsem_vm *jqsem_new(void) {
  jqsem_watch_heap();
  jqsem_vm *vm = jv_mem_alloc(sizeof *vm);
  vm->jq = jq_init();
  if (!vm->jq) abort();
  vm->text = jv_string("");
  vm->inputs = jv_array();
  jq_set_error_cb(vm->jq, keep_first_message, vm);
  jq_set_input_cb(vm->jq, take_input, vm);
  jq_set_attr(vm->jq, jv_string("JQ_LIBRARY_PATH"), jv_array());
  jq_set_attr(vm->jq, jv_string("JQ_ORIGIN"), jv_string("."));
  jq_set_attr(vm->jq, jv_string("PROGRAM_ORIGIN"), jv_string("."));
  return vm;
}

void jqsem_free(jqsem_vm *vm) {
  jq_teardown(&vm->jq);
  jv_free(vm->text);
  jv_free(vm->inputs);
  jv_mem_free(vm);
  jqsem_check_heap();
}

void jqsem_search_in(jqsem_vm *vm, const char *folder) {
  jq_set_attr(vm->jq, jv_string("JQ_LIBRARY_PATH"), jv_array_append(jq_get_lib_dirs(vm->jq), jv_string(folder)));
}

int jqsem_compile(jqsem_vm *vm, const char *program) {
  set_text(vm, jv_string(""));
  jv arguments = JV_OBJECT(jv_string("positional"), jv_array(), jv_string("named"), jv_object());
  jv variables = JV_OBJECT(jv_string("ARGS"), arguments, jv_string("JQ_BUILD_CONFIGURATION"), jv_string(JQ_CONFIG));
  is_homeless = 1;
  int compiled = jq_compile_args(vm->jq, program, variables);
  is_homeless = 0;
  return compiled;
}

int jqsem_give(jqsem_vm *vm, const char *json, int length) {
  jv value = jv_parse_sized(json, length), last = jv_array_get(jv_copy(vm->inputs), jv_array_length(jv_copy(vm->inputs)) - 1);
  int line = 1 + (jv_is_valid(last) ? jv_number_value(jv_array_get(last, 1)) : 0);
  if (!jv_is_valid(value)) {
    set_text(vm, jv_invalid_get_msg(value));
    return 0;
  }
  for (int i = 0; i < length; i++) line += json[i] == '\n';
  vm->inputs = jv_array_append(vm->inputs, JV_ARRAY(value, jv_number(line)));
  return 1;
}

int jqsem_start(jqsem_vm *vm, const char *json, int length, int selector) {
  jv_free(vm->inputs);
  vm->inputs = jv_array();
  vm->next = 0;
  if (!jqsem_give(vm, json, length)) return 0;
  /* A caught `break` shows this counter, which a fresh process starts at zero. */
  vm->jq->next_label = 0;
  jq_start(vm->jq, selector < 0 ? take_input(vm->jq, vm) : jv_number(selector), 0);
  return 1;
}

/* `halt` ends a run as a success, and `halt_error` as its status says. */
static int halted(jqsem_vm *vm) {
  jv status = jq_get_exit_code(vm->jq);
  int code = jv_is_valid(status) ? jv_number_value(status) : 0, has_failed = code > 0 && code % 256 != 0;
  jv_free(status);
  if (has_failed) set_text(vm, jv_dump_string(jq_get_error_message(vm->jq), 0));
  return has_failed ? ERROR : DONE;
}

int jqsem_next(jqsem_vm *vm) {
  jv result = jq_next(vm->jq);
  if (jv_is_valid(result)) {
    set_text(vm, jv_dump_string(result, 0));
    return OUTPUT;
  }
  if (jq_halted(vm->jq)) return halted(vm);
  if (!jv_invalid_has_msg(jv_copy(result))) return DONE;
  set_text(vm, jv_dump_string(jv_invalid_get_msg(result), 0));
  return ERROR;
}

const char *jqsem_text(jqsem_vm *vm, int *length) {
  *length = jv_string_length_bytes(jv_copy(vm->text));
  return jv_string_value(vm->text);
}
