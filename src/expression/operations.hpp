#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace igrad {

// clang-format off
enum class Opcode : std::uint8_t {
  constant, parameter, time, variable,
  add, subtract, multiply, divide, negate, power,
  less, less_equal, equal, not_equal, logical_and, logical_or, logical_not,
  select, sin, cos, tan, atan2, exp, expm1, log, sqrt, tanh, erf, abs, min, max, round, floor, expint,
  series, curve
};
// clang-format on

inline constexpr int opcode_count = static_cast<int>(Opcode::curve) + 1;
inline constexpr int max_arity = 3;

class Series;
struct Curve;

struct OperandArrays {
  const double* a;
  const double* b;
  const double* c;
  const Series* series = nullptr;  ///< The table in which Opcode::series looks up `a`.
  const Curve* curve = nullptr;    ///< What Opcode::curve evaluates at `a`, from `parameters`.
  std::span<const double> parameters = {};
};

using ValueKernel = void (*)(std::size_t count, const OperandArrays& operands, double* result);

/// Adds factor * partial derivative to `sum`. The product is 0 if either number is 0, even if the
/// other is infinite or NaN. Forward mode passes an operand's tangent as the factor, and reverse
/// mode the result's adjoint.
using ChainKernel = void (*)(std::size_t count, const OperandArrays& operands, const double* result,
                             const double* factor, double* sum);

struct Operation {
  std::string_view function_name;  ///< Empty for operators and leaves.
  int arity = 0;
  ValueKernel value = nullptr;
  std::array<ChainKernel, max_arity> chain = {};  ///< Null where the partial derivative is zero.
};

const Operation& operation(Opcode opcode);

inline bool is_comparison(Opcode opcode) {
  return opcode >= Opcode::less && opcode <= Opcode::not_equal;
}
inline bool is_logical(Opcode opcode) {
  return opcode >= Opcode::logical_and && opcode <= Opcode::logical_not;
}

}  // namespace igrad
