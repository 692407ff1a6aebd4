// Preloaded into nrphyd. It counts the calls that allocate, lock or write, by whether the calling thread bears the
// name of a real-time one, and prints the counts at exit. NRPHY_GUARD_THREADS names other threads to watch.
#include <dlfcn.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

// NOLINTBEGIN(readability-identifier-naming): these are glibc's names.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* memory, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* memory);
}
// NOLINTEND(readability-identifier-naming)

namespace {

std::atomic<int> allocations = 0;
std::atomic<int> locks = 0;
std::atomic<int> writes = 0;

void count(std::atomic<int>& calls) {
  char name[16] = {};
  prctl(PR_GET_NAME, name);
  const char* const watched = std::getenv("NRPHY_GUARD_THREADS");
  if (name[0] != '\0' &&
      std::strstr(watched != nullptr ? watched : "nrphy-phy nrphy-radio nrphy-uplink", name) != nullptr)
    ++calls;
}

template <typename Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

[[gnu::destructor]] void report() {
  std::fprintf(stderr, "guard: %d allocations, %d locks, %d writes\n", allocations.load(), locks.load(), writes.load());
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

void* malloc(std::size_t size) noexcept { return count(allocations), __libc_malloc(size); }
void* calloc(std::size_t number, std::size_t size) noexcept { return count(allocations), __libc_calloc(number, size); }
void* realloc(void* memory, std::size_t size) noexcept { return count(allocations), __libc_realloc(memory, size); }
void* memalign(std::size_t alignment, std::size_t size) noexcept {
  return count(allocations), __libc_memalign(alignment, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept { return memalign(alignment, size); }
int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  *memory = memalign(alignment, size);
  return *memory != nullptr ? 0 : ENOMEM;
}
void free(void* memory) noexcept {
  if (memory != nullptr) count(allocations);
  __libc_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  count(locks);
  return original<int(pthread_mutex_t*)>("pthread_mutex_lock")(mutex);
}

ssize_t write(int file, const void* bytes, std::size_t size) {
  count(writes);
  return original<ssize_t(int, const void*, std::size_t)>("write")(file, bytes, size);
}

std::size_t fwrite(const void* items, std::size_t size, std::size_t number, std::FILE* file) {
  count(writes);
  return original<std::size_t(const void*, std::size_t, std::size_t, std::FILE*)>("fwrite")(items, size, number, file);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
