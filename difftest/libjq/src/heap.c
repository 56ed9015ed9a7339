/* jq's allocator, with a check that no value is released more often than it was taken.
 *
 * jq 1.7.1 has such faults, and the C library notices them late or never. So while a program is loaded through the
 * shim, a freed block waits here with a mark in place of its reference count, which any later release changes. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __APPLE__
#include <malloc/malloc.h>
#define malloc_usable_size malloc_size
#else
#include <malloc.h>
#endif

#define FREED UINT64_C(0x6a71736566726565)
#define SIZES 256

typedef struct block {
  uint64_t mark;
  struct block *next;
} block;

static __thread int is_watched;
/* A block in list i has room for 16 i + 8 bytes. */
static __thread block *waiting[SIZES];

static void corrupted(void) {
  fputs("jq corrupted its heap: it released a value that was already freed\n", stderr);
  abort();
}

static block *take(size_t list) {
  block *first = waiting[list];
  if (first->mark != FREED) corrupted();
  waiting[list] = first->next;
  first->mark = 0;
  return first;
}

static void *watched_malloc(size_t bytes) {
  size_t list = bytes < 24 ? 1 : (bytes - 9) / 16 + 1;
  return list < SIZES && waiting[list] ? take(list) : malloc(bytes);
}

static void watched_free(void *memory) {
  size_t room = is_watched && memory ? malloc_usable_size(memory) : 0, list = (room - 8) / 16;
  if (room < 24 || list >= SIZES) {
    free(memory);
    return;
  }
  block *freed = memory;
  if (freed->mark == FREED) corrupted();
  *freed = (block){FREED, waiting[list]};
  waiting[list] = freed;
}

void jqsem_watch_heap(void) { is_watched++; }

/* Checks every waiting block, and gives it back to the C library. */
void jqsem_check_heap(void) {
  is_watched--;
  for (size_t list = 1; list < SIZES; list++)
    while (waiting[list]) free(take(list));
}

#define malloc watched_malloc
#define free watched_free
#include "jv_alloc.c"
