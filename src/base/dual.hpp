#pragma once

#include <array>
#include <type_traits>
#include <utility>

#include <tuple>
#include "base/simd.hpp"

namespace igrad {

/// A value with its derivative along one direction. T is double, Pack or another Dual.
template <class T>
struct Dual {
  T value;
  T derivative;
};

template <class T>
Dual(T, T) -> Dual<T>;

template <class T>
inline constexpr bool is_dual = false;
template <class T>
inline constexpr bool is_dual<Dual<T>> = true;

template <class T>
concept Plain = std::is_arithmetic_v<T> || std::is_same_v<T, Pack>;

/// A number that does not vary along the direction of a Dual<T>.
template <class Number, class T>
concept ConstantFor = Plain<Number> || std::is_same_v<Number, T>;

// clang-format off
template <class T> Dual<T> operator-(const Dual<T>& a) { return {-a.value, -a.derivative}; }

template <class T> Dual<T> operator+(const Dual<T>& a, const Dual<T>& b) {
  return {a.value + b.value, a.derivative + b.derivative};
}
template <class T> Dual<T> operator-(const Dual<T>& a, const Dual<T>& b) {
  return {a.value - b.value, a.derivative - b.derivative};
}
template <class T> Dual<T> operator*(const Dual<T>& a, const Dual<T>& b) {
  return {a.value * b.value, a.derivative * b.value + a.value * b.derivative};
}

template <class T> Dual<T> operator+(const Dual<T>& a, const ConstantFor<T> auto& b) {
  return {a.value + b, a.derivative};
}
template <class T> Dual<T> operator-(const Dual<T>& a, const ConstantFor<T> auto& b) {
  return {a.value - b, a.derivative};
}
template <class T> Dual<T> operator*(const Dual<T>& a, const ConstantFor<T> auto& b) {
  return {a.value * b, a.derivative * b};
}
template <class T> Dual<T> operator/(const Dual<T>& a, const ConstantFor<T> auto& b) {
  return {a.value / b, a.derivative / b};
}

template <class T> Dual<T> operator+(const ConstantFor<T> auto& a, const Dual<T>& b) { return b + a; }
template <class T> Dual<T> operator*(const ConstantFor<T> auto& a, const Dual<T>& b) { return b * a; }
template <class T> Dual<T> operator-(const ConstantFor<T> auto& a, const Dual<T>& b) {
  return {a - b.value, -b.derivative};
}
template <class T> Dual<T> operator/(const ConstantFor<T> auto& a, const Dual<T>& b) {
  const T inverse = 1.0 / b.value;
  return {a * inverse, -(a * inverse) * inverse * b.derivative};
}
template <class T> Dual<T> operator/(const Dual<T>& a, const Dual<T>& b) { return a * (1.0 / b); }

template <class T> Dual<T>& operator+=(Dual<T>& a, const auto& b) { return a = a + b; }
template <class T> Dual<T>& operator-=(Dual<T>& a, const auto& b) { return a = a - b; }
// clang-format on

template <class T>
Dual<T> sqrt(const Dual<T>& a) {
  const T root = sqrt(a.value);
  return {root, 0.5 * a.derivative / root};
}

template <class T>
Dual<T> exp(const Dual<T>& a) {
  const T value = exp(a.value);
  return {value, value * a.derivative};
}

template <class T>
Dual<T> log(const Dual<T>& a) {
  return {log(a.value), a.derivative / a.value};
}

template <class Number>
const auto& value_of(const Number& number) {
  if constexpr (is_dual<Number>) {
    return number.value;
  } else {
    return number;
  }
}

/// `condition ? a : b`, for dual packs too.
template <class Number>
Number choose(const auto& condition, const Number& a, const Number& b) {
  if constexpr (is_dual<Number>) {
    return {condition ? a.value : b.value, condition ? a.derivative : b.derivative};
  } else {
    return condition ? a : b;
  }
}

namespace detail {

template <bool Seeded, class T>
auto seed(const T& argument) {
  if constexpr (Seeded) {
    return Dual<T>{argument, T{} + 1.0};
  } else {
    return argument;
  }
}

template <std::size_t Which, class T, std::size_t Count, std::size_t... Index>
T partial(const auto& function, const std::array<T, Count>& arguments,
          std::index_sequence<Index...> /*indices*/) {
  const auto result = function(seed<Index == Which>(arguments[Index])...);
  if constexpr (std::is_same_v<decltype(result), const Dual<T>>) {
    return result.derivative;
  } else {
    return T{};
  }
}

}  // namespace detail

/// All first derivatives of function(arguments...). Each parameter of the function needs a generic
/// type of its own, since only one argument at a time is a dual number.
template <class T, std::size_t Count>
std::array<T, Count> partials(const auto& function, const std::array<T, Count>& arguments) {
  return [&]<std::size_t... Which>(std::index_sequence<Which...> indices) {
    return std::array<T, Count>{detail::partial<Which>(function, arguments, indices)...};
  }
  (std::make_index_sequence<Count>());
}

/// The derivatives of a scalar function(arrays...) with respect to every entry, as a tuple of
/// arrays. The function is called once for each entry, so this suits work per cell but not work per
/// node.
template <class T, std::size_t... Count>
auto gradient_of(const auto& function, const std::array<T, Count>&... arrays) {
  std::tuple<std::array<Dual<T>, Count>...> duals;
  std::tuple<std::array<T, Count>...> gradient;
  const auto for_each_entry = [&](const auto& visit) {
    [&]<std::size_t... Which>(std::index_sequence<Which...> /*indices*/) {
      const auto in_array = [&](const auto& values, auto& seeded, auto& slopes) {
        for (std::size_t i = 0; i < values.size(); ++i) visit(values[i], seeded[i], slopes[i]);
      };
      (in_array(arrays, std::get<Which>(duals), std::get<Which>(gradient)), ...);
    }
    (std::make_index_sequence<sizeof...(Count)>());
  };
  for_each_entry([](const T& value, Dual<T>& seeded, T& /*slope*/) { seeded = {value, T{}}; });
  for_each_entry([&](const T& /*value*/, Dual<T>& seeded, T& slope) {
    seeded.derivative = T{} + 1.0;
    slope = std::apply(function, duals).derivative;
    seeded.derivative = T{};
  });
  return gradient;
}

}  // namespace igrad
