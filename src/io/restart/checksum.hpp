#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace igrad {

/// The contribution to an array's checksum of consecutive numbers that start at index `first`. The
/// checksum is a sum modulo 2^64, so ranks may split an array in any way. Each term is SplitMix64's
/// one-to-one mix of a number's bits and its index, so a change to one number always shows.
template <class Number>
std::uint64_t checksum_of(std::span<const Number> numbers, std::uint64_t first) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &numbers[i], sizeof(Number));
    bits += (first + i + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    sum += bits ^ (bits >> 31);
  }
  return sum;
}

}  // namespace igrad
