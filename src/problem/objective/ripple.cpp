#include "problem/objective/ripple.hpp"

#include <cmath>
#include <numeric>
#include <vector>

namespace igrad {
namespace {

constexpr std::size_t fitted_terms = 4;

double product_of(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void remove_multiple_of(const std::vector<double>& direction, std::vector<double>& values) {
  const double multiple = product_of(direction, values) / product_of(direction, direction);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= multiple * direction[i];
}

}  // namespace

double ripple_of(std::span<const double> times, std::span<const double> values) {
  if (times.size() <= fitted_terms) return 0;
  std::vector<double> rest(values.begin(), values.end());
  std::vector<std::vector<double>> polynomials;
  for (std::size_t degree = 0; degree < fitted_terms; ++degree) {
    std::vector<double> next;
    for (const double time : times)
      next.push_back(std::pow((time - times.front()) / (times.back() - times.front()), degree));
    for (const std::vector<double>& earlier : polynomials) remove_multiple_of(earlier, next);
    remove_multiple_of(next, rest);
    polynomials.push_back(std::move(next));
  }
  return std::sqrt(product_of(rest, rest) / static_cast<double>(rest.size()));
}

}  // namespace igrad
