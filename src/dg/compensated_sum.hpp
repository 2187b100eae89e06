#pragma once

#include "base/simd.hpp"

namespace igrad {

/// Kahan's summation, so that totals on large meshes show the scheme's round-off, not the sum's.
class CompensatedSum {
 public:
  void add(Pack value) {
    const Pack term = value - lost_;
    const Pack next = sum_ + term;
    lost_ = (next - sum_) - term;
    sum_ = next;
  }

  [[nodiscard]] double total() const { return sum_of_lanes(sum_); }

 private:
  Pack sum_ = {};
  Pack lost_ = {};
};

}  // namespace igrad
