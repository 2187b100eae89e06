#pragma once

#include <cmath>

// glibc has vector versions of these functions, but announces them only under -ffast-math, which
// would break the handling of infinities and NaN. Elsewhere the scalar versions serve.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__FAST_MATH__)
#define IGRAD_VECTORISED __attribute__((simd("notinbranch")))
extern "C" {
#if __GLIBC_PREREQ(2, 22)
IGRAD_VECTORISED double sin(double) noexcept;
IGRAD_VECTORISED double cos(double) noexcept;
IGRAD_VECTORISED double exp(double) noexcept;
IGRAD_VECTORISED double log(double) noexcept;
IGRAD_VECTORISED double pow(double, double) noexcept;
#endif
#if __GLIBC_PREREQ(2, 35)
IGRAD_VECTORISED double tan(double) noexcept;
IGRAD_VECTORISED double atan2(double, double) noexcept;
IGRAD_VECTORISED double expm1(double) noexcept;
IGRAD_VECTORISED double tanh(double) noexcept;
IGRAD_VECTORISED double erf(double) noexcept;
#endif
}
#undef IGRAD_VECTORISED
#endif
