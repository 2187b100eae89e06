#pragma once

namespace igrad {

/// Discrete: the exact derivative of the scheme. Continuous: a scheme for the derivative's PDE.
enum class Method { discrete, continuous };

inline const char* name_of(Method method) {
  return method == Method::discrete ? "discrete" : "continuous";
}

}  // namespace igrad
