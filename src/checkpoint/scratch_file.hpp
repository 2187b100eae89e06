#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <vector>

namespace igrad {

/// A file in which this rank keeps checkpoints. The file has no name, so it goes away with the
/// process, however that ends. A failure is an Error on this rank only.
class ScratchFile {
 public:
  explicit ScratchFile(std::filesystem::path directory);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  /// Stores the bytes, and returns a number by which to get() and release() them.
  std::size_t put(std::span<const std::byte> bytes);
  /// `bytes` must have the size that was passed to put().
  void get(std::size_t place, std::span<std::byte> bytes) const;
  void release(std::size_t place) { places_[place].is_free = true; }

 private:
  struct Place {
    std::size_t offset = 0;
    std::size_t capacity = 0;
    std::size_t hash = 0;
    bool is_free = true;
  };

  [[noreturn]] void fail_to(const char* action, int cause) const;

  std::filesystem::path directory_;
  int descriptor_ = -1;
  std::vector<Place> places_;
};

}  // namespace igrad
