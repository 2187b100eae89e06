#include "expression/exponential_integral.hpp"

#include <cmath>
#include <numbers>

namespace igrad {

double exponential_integral(double x) {
  if (x > 1) {
    // The continued fraction, summed from its tail so that rounding errors do not build up.
    double tail = 0;
    for (int k = 12 + static_cast<int>(120 / x); k > 0; --k) {
      tail = k * k / (x + 2 * k + 1 - tail);
    }
    return std::exp(-x) / (x + 1 - tail);
  }
  // The power series in Horner's form: the sum of -(-x)^k / (k k!).
  double series = 0;
  for (int k = 20; k > 0; --k) series = x / k * (1.0 / k - series);
  return series - std::numbers::egamma - std::log(x);
}

}  // namespace igrad
