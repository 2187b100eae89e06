#pragma once

#include <span>

#include "base/aligned_buffer.hpp"
#include "base/simd.hpp"
#include "dg/index.hpp"

namespace igrad {

/// Square matrices of one size, stored by columns in single precision. Many systems have only a
/// slow BLAS, so their arithmetic is done here.
class DenseBlocks {
 public:
  DenseBlocks() = default;
  DenseBlocks(Index count, int size);

  /// The length of a column, which is padded with zeros for SIMD.
  [[nodiscard]] Index stride() const { return stride_; }
  [[nodiscard]] float* column(Index block, Index number) { return address_of(block, number); }

  void set_zero(Index block);
  /// A singular block is left with numbers that are not finite.
  void invert(Index block);

  // These compute in double precision, so that they are linear to round-off. Both vectors have
  // stride() numbers, and the padding of `x` must be finite.
  void multiply(Index block, const Pack* x, Pack* result) const;
  void multiply_transposed(Index block, const Pack* x, Pack* result) const;

 private:
  [[nodiscard]] float* address_of(Index block, Index number) const {
    return reinterpret_cast<float*>(buffer_.bytes().data()) + (block * size_ + number) * stride_;
  }

  Index size_ = 0;
  Index stride_ = 0;
  AlignedBuffer buffer_;
};

}  // namespace igrad
