#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>
#include <utility>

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

/// A SIMD vector. Each of its lanes holds the value of one cell of a batch (see Batching).
/// Arithmetic, comparisons and ?: act lane by lane.
using Pack = double __attribute__((vector_size(8 * lane_count)));
/// A Pack stored in single precision, to halve memory traffic. Kernels widen it for arithmetic.
using FloatPack = float __attribute__((vector_size(4 * lane_count)));
using IndexPack = std::int64_t __attribute__((vector_size(8 * lane_count)));

/// AVX-512 broadcasts a number as part of any arithmetic, and permutes freely in one instruction.
inline constexpr bool has_rich_lanes = lane_count == 8;
/// A constant of a kernel's inner loop, in the form that costs no instruction of its own.
using Factor = std::conditional_t<has_rich_lanes, double, Pack>;

inline Factor factor_of(double value) { return value - Factor{}; }
inline Pack broadcast(double value) { return value - Pack{}; }

inline Pack widen(Pack pack) { return pack; }
inline Pack widen(FloatPack pack) {
#if defined(__AVX512F__)
  // GCC would convert the two halves separately.
  return _mm512_maskz_cvtps_pd(0xff, pack);
#elif defined(__AVX__)
  return _mm256_cvtps_pd(pack);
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
#if defined(__AVX2__) && !defined(__AVX512F__)
  // AVX2 permutes 32-bit halves only. What depends on the indices alone is hoisted out of loops.
  if constexpr (sizeof(AnyPack) == sizeof(Pack)) {
    const auto halves = reinterpret_cast<__m256i>((indices << 1) + (indices << 33) + (1LL << 32));
    const auto from = [=](Pack pack) {
      return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(pack), halves));
    };
    return _mm256_blendv_pd(from(first), from(second), reinterpret_cast<__m256d>(indices << 61));
  } else {
    const __m256i narrow = _mm256_permutevar8x32_epi32(reinterpret_cast<__m256i>(indices),
                                                       _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6));
    return _mm256_castps256_ps128(_mm256_permutevar8x32_ps(_mm256_set_m128(second, first), narrow));
  }
#elif defined(__clang__)
#if defined(__AVX512VL__)
  const auto wide = reinterpret_cast<__m512i>(indices);
  if constexpr (sizeof(AnyPack) == sizeof(Pack)) {
    return _mm512_permutex2var_pd(first, wide, second);
  } else {
    return _mm256_permutex2var_ps(first, _mm512_cvtepi64_epi32(wide), second);
  }
#endif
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

/// A permutation whose indices are known at compile time, which is far cheaper on most CPUs.
template <int... Index>
Pack permute(Pack first, Pack second, std::integer_sequence<int, Index...> /*indices*/) {
#if defined(__clang__)
  return __builtin_shufflevector(first, second, Index...);
#else
  return __builtin_shuffle(first, second, IndexPack{Index...});
#endif
}

using std::abs;
using std::exp;
using std::log;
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

// These two take one lane after another, so they do not belong in a kernel.
inline Pack exp(Pack pack) {
  for (int lane = 0; lane < lane_count; ++lane) pack[lane] = std::exp(pack[lane]);
  return pack;
}
inline Pack log(Pack pack) {
  for (int lane = 0; lane < lane_count; ++lane) pack[lane] = std::log(pack[lane]);
  return pack;
}

inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }
inline Pack abs(Pack pack) { return max(pack, -pack); }

/// Whether a comparison of packs is true in any lane.
inline bool any_lane(auto condition) {
#if defined(__AVX512F__)
  const auto bits = reinterpret_cast<__m512i>(condition);
  return _mm512_test_epi64_mask(bits, bits) != 0;
#elif defined(__AVX__)
  return _mm256_movemask_pd(reinterpret_cast<__m256d>(condition)) != 0;
#else
  std::int64_t bits = 0;
  for (int lane = 0; lane < lane_count; ++lane) bits |= condition[lane];
  return bits != 0;
#endif
}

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
