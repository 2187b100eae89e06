#pragma once

#include <cmath>
#include <cstdint>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace igrad {

#if defined(__AVX512F__)
inline constexpr int lane_count = 8;
#elif defined(__AVX__)
inline constexpr int lane_count = 4;
#else
inline constexpr int lane_count = 2;
#endif

/// One value per cell of a batch. Arithmetic, comparisons and ?: act lane by lane.
using Pack = double __attribute__((vector_size(8 * lane_count)));
/// To halve memory traffic. Kernels widen it for their arithmetic.
using FloatPack = float __attribute__((vector_size(4 * lane_count)));
using IndexPack = std::int64_t __attribute__((vector_size(8 * lane_count)));

inline Pack broadcast(double value) { return value - Pack{}; }

inline Pack widen(Pack pack) { return pack; }
inline Pack widen(FloatPack pack) {
#if defined(__AVX512F__)
  // GCC would convert the two halves separately.
  return _mm512_maskz_cvtps_pd(0xff, pack);
#else
  return __builtin_convertvector(pack, Pack);
#endif
}

inline void store(Pack& target, Pack value) { target = value; }
inline void store(FloatPack& target, Pack value) {
  target = __builtin_convertvector(value, FloatPack);
}

inline void store(FloatPack& target, FloatPack value) { target = value; }

/// Lane i of the result is lane indices[i] of `first` followed by `second`.
template <class AnyPack>
AnyPack permute(AnyPack first, AnyPack second, IndexPack indices) {
#if defined(__clang__)
  AnyPack result = {};
  for (int lane = 0; lane < lane_count; ++lane) {
    const auto index = indices[lane];
    result[lane] = index < lane_count ? first[index] : second[index - lane_count];
  }
  return result;
#else
  using Indices = decltype(first < second);  // As wide as the values.
  return __builtin_shuffle(first, second, __builtin_convertvector(indices, Indices));
#endif
}

using std::abs;
using std::sqrt;

inline Pack sqrt(Pack pack) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xff, pack);
#elif defined(__AVX__)
  return _mm256_sqrt_pd(pack);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(pack);
#else
  return Pack{std::sqrt(pack[0]), std::sqrt(pack[1])};
#endif
}

inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }
inline Pack abs(Pack pack) { return max(pack, -pack); }

inline double sum_of_lanes(Pack pack) {
  double sum = 0;
  for (int lane = 0; lane < lane_count; ++lane) sum += pack[lane];
  return sum;
}

inline double max_of_lanes(Pack pack) {
  double largest = pack[0];
  for (int lane = 1; lane < lane_count; ++lane) largest = std::fmax(largest, pack[lane]);
  return largest;
}

/// The lanes of consecutive packs, as plain numbers.
inline double* lanes_of(Pack* packs) { return reinterpret_cast<double*>(packs); }
inline const double* lanes_of(const Pack* packs) { return reinterpret_cast<const double*>(packs); }

}  // namespace igrad
