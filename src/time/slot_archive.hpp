#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>

#include "time/archive.hpp"

namespace igrad {

/// A checkpoint: this rank's parts as they lie in memory. If Byte is const, the archive is read.
template <class Byte>
class SlotArchive : public Archive {
 public:
  /// With null for `bytes`, it only counts the size.
  explicit SlotArchive(Byte* bytes) : bytes_(bytes) {}

  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] bool is_reading() const override { return std::is_const_v<Byte>; }
  void integer(std::string_view /*name*/, std::int64_t& value) override {
    copy(std::span(&value, 1));
  }
  void number(std::string_view /*name*/, double& value) override { copy(std::span(&value, 1)); }
  void numbers(std::string_view name, std::vector<double>& values) override { list(name, values); }
  void quadrants(std::string_view name, std::vector<Quadrant>& values) override {
    list(name, values);
  }
  void shares(std::string_view /*name*/, std::span<double> values) override { copy(values); }
  void field(std::string_view /*name*/, Field& values) override { copy(values.bytes()); }
  void field(std::string_view /*name*/, FloatField& values) override { copy(values.bytes()); }

 private:
  void list(std::string_view name, auto& values) {
    std::int64_t count = std::ssize(values);
    integer(name, count);
    values.resize(count);
    copy(std::span(values));
  }

  void copy(auto part) {
    if (bytes_ != nullptr && !part.empty()) {
      if constexpr (std::is_const_v<Byte>) {
        std::memcpy(part.data(), bytes_ + size_, part.size_bytes());
      } else {
        std::memcpy(bytes_ + size_, part.data(), part.size_bytes());
      }
    }
    size_ += part.size_bytes();
  }

  Byte* bytes_;
  std::size_t size_ = 0;
};

}  // namespace igrad
