#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace igrad {

inline constexpr int cache_line_bytes = 64;

/// Zeroed memory that starts on a cache line and, when large, asks for huge pages.
class AlignedBuffer {
 public:
  AlignedBuffer() = default;
  explicit AlignedBuffer(std::size_t size);

  [[nodiscard]] std::span<std::byte> bytes() const { return {data_, size_}; }

 private:
  struct Release {
    std::size_t length;
    void operator()(void* mapping) const;
  };

  std::unique_ptr<void, Release> mapping_{nullptr, Release{0}};
  std::byte* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace igrad
