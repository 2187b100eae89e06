// Stands between a process and the C library's file operations, whoever calls them: igrad, HDF5,
// MPI-IO or the C++ library.

#undef _FORTIFY_SOURCE  // It would define some of these functions inline.

#include "support/failing_files.hpp"

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <utility>

namespace igrad::test {
namespace {

/// Null unless armed. Files are opened before constructors run, and after destructors.
struct Watch {
  FileFault fault;
  std::vector<std::string> operations;
}* watch = nullptr;

std::string path_of(int descriptor) {
  std::string path(4096, '\0');
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  path.resize(std::max<ssize_t>(::readlink(link.c_str(), path.data(), path.size()), 0));
  return path;
}

std::string path_of(const char* path) { return path; }
std::string path_of(DIR* folder) { return path_of(::dirfd(folder)); }

/// Counts an operation. Gives 0, or how it is to fail.
int fate_of(const char* call, const auto& file) {
  // Other threads are MPI's.
  if (watch == nullptr || ::gettid() != ::getpid()) return 0;
  const int earlier = errno;
  const std::string path = path_of(file);
  errno = earlier;
  if (!path.starts_with(watch->fault.folder)) return 0;
  watch->operations.push_back(call + (' ' + path.substr(watch->fault.folder.size())));
  return std::ssize(watch->operations) - 1 == watch->fault.operation ? watch->fault.cause : 0;
}

bool fails(int fate) {
  if (fate > 0) errno = fate;
  return fate > 0;
}

std::size_t share_of(std::size_t bytes, int fate) {
  return fate == short_transfer ? (bytes + 1) / 2 : bytes;
}

[[gnu::constructor]] void arm_from_environment() {
  const char* text = std::getenv("IGRAD_FAULT");
  const char* own_rank = std::getenv("OMPI_COMM_WORLD_RANK");
  if (own_rank == nullptr) own_rank = std::getenv("PMI_RANK");
  if (text == nullptr || own_rank == nullptr) return;
  std::istringstream words(text);
  std::string rank;
  FileFault fault;
  std::getline(words >> rank >> fault.operation >> fault.cause >> std::ws, fault.folder);
  if (rank != own_rank) return;
  arm(fault);
  std::atexit([] {
    std::ofstream log;
    const std::string name = watch->fault.folder + ".operations";
    const std::vector<std::string> operations = disarm();
    log.open(name);
    for (const std::string& operation : operations) log << operation << '\n';
  });
}

}  // namespace

void arm(const FileFault& fault) { delete std::exchange(watch, new Watch{fault, {}}); }

std::vector<std::string> disarm() {
  Watch* last = std::exchange(watch, nullptr);
  std::vector<std::string> operations = std::move(last->operations);
  delete last;
  return operations;
}

}  // namespace igrad::test

using igrad::test::fails;
using igrad::test::fate_of;
using igrad::test::share_of;

// NOLINTBEGIN(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
#define REAL(name) reinterpret_cast<decltype(&name)>(::dlsym(RTLD_NEXT, #name))

#define OPEN(name)                                                            \
  int name(const char* path, int flags, ...) {                                \
    std::va_list rest;                                                        \
    va_start(rest, flags);                                                    \
    const int mode = va_arg(rest, int);                                       \
    va_end(rest);                                                             \
    return fails(fate_of("open", path)) ? -1 : REAL(name)(path, flags, mode); \
  }

#define PLAIN(name, file, parameters, ...) \
  int name parameters { return fails(fate_of(#name, file)) ? -1 : REAL(name)(__VA_ARGS__); }

#define TRANSFER(name, call, parameters, ...)                                                     \
  ssize_t name parameters {                                                                       \
    static const auto real = REAL(name);                                                          \
    const int fate = fate_of(call, file);                                                         \
    return fails(fate) ? -1 : real(file, bytes, share_of(size, fate) __VA_OPT__(, ) __VA_ARGS__); \
  }

#define GATHER(name, parameters, ...)                                                      \
  ssize_t name parameters {                                                                \
    const int fate = fate_of("write", file);                                               \
    if (fate != igrad::test::short_transfer) {                                             \
      return fails(fate) ? -1 : REAL(name)(file, parts, count __VA_OPT__(, ) __VA_ARGS__); \
    }                                                                                      \
    const iovec half = {parts->iov_base, share_of(parts->iov_len, fate)};                  \
    return REAL(name)(file, &half, 1 __VA_OPT__(, ) __VA_ARGS__);                          \
  }

extern "C" {

OPEN(open)
OPEN(open64)
TRANSFER(read, "read", (int file, void* bytes, size_t size))
TRANSFER(pread, "read", (int file, void* bytes, size_t size, off_t at), at)
TRANSFER(pread64, "read", (int file, void* bytes, size_t size, off64_t at), at)
TRANSFER(write, "write", (int file, const void* bytes, size_t size))
TRANSFER(pwrite, "write", (int file, const void* bytes, size_t size, off_t at), at)
TRANSFER(pwrite64, "write", (int file, const void* bytes, size_t size, off64_t at), at)
GATHER(writev, (int file, const iovec* parts, int count))
GATHER(pwritev, (int file, const iovec* parts, int count, off_t at), at)
PLAIN(ftruncate, file, (int file, off_t size) noexcept, file, size)
PLAIN(ftruncate64, file, (int file, off64_t size) noexcept, file, size)
PLAIN(stat, path, (const char* path, struct stat* facts) noexcept, path, facts)
PLAIN(stat64, path, (const char* path, struct stat64* facts) noexcept, path, facts)
PLAIN(fstat, file, (int file, struct stat* facts) noexcept, file, facts)
PLAIN(fstat64, file, (int file, struct stat64* facts) noexcept, file, facts)
PLAIN(statfs, path, (const char* path, struct statfs* facts) noexcept, path, facts)
PLAIN(access, path, (const char* path, int mode) noexcept, path, mode)
PLAIN(mkdir, path, (const char* path, mode_t mode) noexcept, path, mode)
PLAIN(mkostemp, static_cast<const char*>(path), (char* path, int flags), path, flags)
PLAIN(rename, to, (const char* from, const char* to) noexcept, from, to)
PLAIN(remove, path, (const char* path) noexcept, path)
PLAIN(unlink, path, (const char* path) noexcept, path)
PLAIN(rmdir, path, (const char* path) noexcept, path)

// The trials would spend most of their time waiting for the disk.
int fsync(int file) { return fails(fate_of("fsync", file)) ? -1 : 0; }

// A descriptor is gone even if closing it fails.
int close(int file) {
  const int fate = fate_of("close", file);
  const int result = REAL(close)(file);
  return fails(fate) ? -1 : result;
}

DIR* opendir(const char* path) {
  return fails(fate_of("opendir", path)) ? nullptr : REAL(opendir)(path);
}

dirent* readdir(DIR* folder) {
  return fails(fate_of("readdir", folder)) ? nullptr : REAL(readdir)(folder);
}
}
// NOLINTEND(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
