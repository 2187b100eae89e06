#include "base/aligned_buffer.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

namespace igrad {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = std::size_t{2} << 20U;

std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

// Arrays that are streamed side by side must not start in the same cache set.
std::size_t next_stagger() {
  static std::size_t count = 0;
  return (count++ * 7 * cache_line_bytes) % page;
}

}  // namespace

AlignedBuffer::AlignedBuffer(std::size_t size) : size_(size) {
  if (size < huge_page / 2) {
    mapping_.reset(std::aligned_alloc(cache_line_bytes, round_up(size + 1, cache_line_bytes)));
    if (!mapping_) throw std::bad_alloc();
    data_ = static_cast<std::byte*>(std::memset(mapping_.get(), 0, size));
    return;
  }

  const std::size_t length = size + page + huge_page;
  void* mapping = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  mapping_ = {mapping, Release{length}};
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  std::byte* start = static_cast<std::byte*>(mapping) + (round_up(address, huge_page) - address);
#ifdef MADV_HUGEPAGE
  // Whole huge pages only, so that the tail takes no more memory than it uses.
  madvise(start, size / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  data_ = start + next_stagger();
}

void AlignedBuffer::Release::operator()(void* mapping) const {
  if (length == 0) {
    std::free(mapping);
  } else {
    munmap(mapping, length);
  }
}

}  // namespace igrad
