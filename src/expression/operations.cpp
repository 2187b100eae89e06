#include "expression/operations.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "expression/curve.hpp"
#include "expression/series.hpp"
#include "expression/vector_math.hpp"

namespace igrad {
namespace {

/// Operands a, b and c at one point, and the result r once it is known.
struct At {
  double a, b, c, r;
  const Series* series;
};

/// `condition ? value : 0` without a branch, which would keep the loop from vectorising.
double only_if(bool condition, double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) &
                               (condition ? ~std::uint64_t{0} : 0));
}

double chained(double factor, double partial) {
  return only_if(factor != 0, only_if(partial != 0, factor * partial));
}

double truth(bool condition) { return condition ? 1.0 : 0.0; }

/// The weight of `low` in the derivative of min(low, high).
double share(double low, double high) { return 0.5 * (truth(low < high) + truth(low <= high)); }

/// The compiler vectorises rint, but not floor or round.
double round_down(double value) { return std::rint(value) - truth(std::rint(value) > value); }

double round_half_away(double value) {
  const double whole = round_down(std::abs(value));
  return std::copysign(whole + truth(std::abs(value) - whole >= 0.5), value);
}

/// A vectorised cosine can exceed 1 in its last digit, which would make sqrt(1 - cos(x)) NaN.
double within_one(double value) { return std::clamp(value, -1.0, 1.0); }

/// E1(x), the integral of exp(-s)/s from x to infinity; NaN for negative x.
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

template <class Value>
void value_kernel(std::size_t count, const OperandArrays& operands, double* __restrict result) {
  const auto [a, b, c, series, curve, parameters] = operands;
  for (std::size_t i = 0; i < count; ++i) result[i] = Value{}(At{a[i], b[i], c[i], 0, series});
}

template <class Partial>
void chain_kernel(std::size_t count, const OperandArrays& operands, const double* result,
                  const double* factor, double* __restrict sum) {
  const auto [a, b, c, series, curve, parameters] = operands;
  for (std::size_t i = 0; i < count; ++i) {
    const double partial = Partial{}(At{a[i], b[i], c[i], result[i], series});
    sum[i] += chained(factor[i], partial);
  }
}

void curve_kernel(std::size_t count, const OperandArrays& operands, double* result) {
  std::fill_n(result, count, 0.0);
  operands.curve->add_values(operands.parameters, {operands.a, count}, result);
}

/// The chain rule through a curve's argument. The Tape adds the part of its coefficients.
void curve_chain_kernel(std::size_t count, const OperandArrays& operands, const double* /*result*/,
                        const double* factor, double* sum) {
  constexpr std::size_t most_slopes = 8;
  for (std::size_t first = 0; first < count; first += most_slopes) {
    const std::size_t size = std::min(most_slopes, count - first);
    std::array<double, most_slopes> slopes = {};
    operands.curve->slope().add_values(operands.parameters, {operands.a + first, size},
                                       slopes.data());
    for (std::size_t i = 0; i < size; ++i) sum[first + i] += chained(factor[first + i], slopes[i]);
  }
}

struct Zero {};

template <class Partial>
constexpr ChainKernel chain_for = chain_kernel<Partial>;
template <>
constexpr ChainKernel chain_for<Zero> = nullptr;

constexpr std::array<Operation, opcode_count> make_table() {
  std::array<Operation, opcode_count> table = {};
  // A row is an operation's value, then its partial derivative for each operand.
  const auto row = [&]<class Value, class... Partials>(Opcode opcode, std::string_view name, Value,
                                                       Partials...) {
    table[static_cast<std::size_t>(opcode)] = {
        name, sizeof...(Partials), value_kernel<Value>, {chain_for<Partials>...}};
  };
  constexpr Zero zero;
  constexpr auto one = [](At) { return 1.0; };
  constexpr auto minus_one = [](At) { return -1.0; };

  // clang-format off
  row(Opcode::add, "", [](At v) { return v.a + v.b; }, one, one);
  row(Opcode::subtract, "", [](At v) { return v.a - v.b; }, one, minus_one);
  row(Opcode::negate, "", [](At v) { return -v.a; }, minus_one);
  row(Opcode::multiply, "", [](At v) { return v.a * v.b; },
      [](At v) { return v.b; }, [](At v) { return v.a; });
  row(Opcode::divide, "", [](At v) { return v.a / v.b; },
      [](At v) { return 1 / v.b; }, [](At v) { return -v.r / v.b; });
  row(Opcode::power, "", [](At v) { return std::pow(v.a, v.b); },
      [](At v) { return only_if(v.b != 0, v.b * std::pow(v.a, v.b - 1)); },
      [](At v) { return only_if(v.r != 0, v.r * std::log(v.a)); });

  row(Opcode::less, "", [](At v) { return truth(v.a < v.b); }, zero, zero);
  row(Opcode::less_equal, "", [](At v) { return truth(v.a <= v.b); }, zero, zero);
  row(Opcode::equal, "", [](At v) { return truth(v.a == v.b); }, zero, zero);
  row(Opcode::not_equal, "", [](At v) { return truth(v.a != v.b); }, zero, zero);
  // Graph makes sure that logical operands and the condition of `if` are 0 or 1.
  row(Opcode::logical_and, "", [](At v) { return v.a * v.b; }, zero, zero);
  row(Opcode::logical_or, "", [](At v) { return truth(v.a + v.b != 0); }, zero, zero);
  row(Opcode::logical_not, "", [](At v) { return 1 - v.a; }, zero);
  row(Opcode::select, "if", [](At v) { return v.a != 0 ? v.b : v.c; },
      zero, [](At v) { return v.a; }, [](At v) { return 1 - v.a; });

  row(Opcode::sin, "sin", [](At v) { return within_one(std::sin(v.a)); },
      [](At v) { return std::cos(v.a); });
  row(Opcode::cos, "cos", [](At v) { return within_one(std::cos(v.a)); },
      [](At v) { return -std::sin(v.a); });
  row(Opcode::tan, "tan", [](At v) { return std::tan(v.a); }, [](At v) { return 1 + v.r * v.r; });
  row(Opcode::atan2, "atan2", [](At v) { return std::atan2(v.a, v.b); },
      [](At v) { return only_if(v.b != 0, v.b / (v.a * v.a + v.b * v.b)); },
      [](At v) { return only_if(v.a != 0, -v.a / (v.a * v.a + v.b * v.b)); });
  row(Opcode::exp, "exp", [](At v) { return std::exp(v.a); }, [](At v) { return v.r; });
  row(Opcode::expm1, "expm1", [](At v) { return std::expm1(v.a); },
      [](At v) { return std::exp(v.a); });
  row(Opcode::log, "log", [](At v) { return std::log(v.a); }, [](At v) { return 1 / v.a; });
  row(Opcode::sqrt, "sqrt", [](At v) { return std::sqrt(v.a); }, [](At v) { return 0.5 / v.r; });
  row(Opcode::tanh, "tanh", [](At v) { return std::tanh(v.a); },
      [](At v) { return 1 - v.r * v.r; });
  row(Opcode::erf, "erf", [](At v) { return std::erf(v.a); },
      [](At v) { return 2 * std::numbers::inv_sqrtpi * std::exp(-v.a * v.a); });
  row(Opcode::expint, "expint", [](At v) { return exponential_integral(v.a); },
      [](At v) { return -std::exp(-v.a) / v.a; });
  row(Opcode::series, "", [](At v) { return v.series->at(v.a); },
      [](At v) { return v.series->slope(v.a); });

  row(Opcode::abs, "abs", [](At v) { return std::abs(v.a); },
      [](At v) { return truth(v.a > 0) - truth(v.a < 0); });
  // Unlike fmin and fmax, min and max keep a NaN, so that a faulty formula is noticed.
  row(Opcode::min, "min", [](At v) { return std::isnan(v.a) ? v.a : v.a < v.b ? v.a : v.b; },
      [](At v) { return share(v.a, v.b); }, [](At v) { return share(v.b, v.a); });
  row(Opcode::max, "max", [](At v) { return std::isnan(v.a) ? v.a : v.a > v.b ? v.a : v.b; },
      [](At v) { return share(v.b, v.a); }, [](At v) { return share(v.a, v.b); });
  row(Opcode::round, "round", [](At v) { return round_half_away(v.a); }, zero);
  row(Opcode::floor, "floor", [](At v) { return round_down(v.a); }, zero);
  // clang-format on
  table[static_cast<std::size_t>(Opcode::curve)] = {"", 1, curve_kernel, {curve_chain_kernel}};
  return table;
}

constexpr auto operations = make_table();

}  // namespace

const Operation& operation(Opcode opcode) { return operations[static_cast<std::size_t>(opcode)]; }

}  // namespace igrad
