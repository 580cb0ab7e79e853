/* Preloaded, it counts how often a process locks a mutex, and prints that at its end. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

typedef int (*Lock)(pthread_mutex_t*);

static atomic_ulong count;
static _Atomic(Lock) next_lock;

int pthread_mutex_lock(pthread_mutex_t* mutex) {
  Lock lock = atomic_load_explicit(&next_lock, memory_order_relaxed);
  if (lock == NULL) next_lock = lock = (Lock)dlsym(RTLD_NEXT, "pthread_mutex_lock");
  atomic_fetch_add_explicit(&count, 1, memory_order_relaxed);
  return lock(mutex);
}

__attribute__((destructor)) static void print_count(void) { printf("%lu\n", atomic_load(&count)); }
