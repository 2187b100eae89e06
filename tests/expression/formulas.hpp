#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "expression/program.hpp"
#include "expression/scope.hpp"
#include "igrad/error.hpp"

namespace igrad::test {

using Definitions = std::vector<std::pair<std::string, std::string>>;

/// Compiles a formula with the parameters A and B, h = 0.25, and position, time and state allowed.
inline Expression compile(const std::string& text, const Definitions& definitions = {}) {
  Names names;
  names.add_parameter("A", "A");
  names.add_parameter("B", "B");
  for (const auto& [signature, body] : definitions) names.define(signature, {signature, body});
  Scope scope(std::move(names));
  scope.set_mesh(3, 0.25);
  return scope.expand({"key", text}, {.space = true, .time = true, .state = true});
}

inline std::string refusal(const std::string& text, const Definitions& definitions = {}) {
  try {
    compile(text, definitions);
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

/// The values of A, B, x and y.
using Inputs = std::array<double, 4>;

inline Points point_at(const Inputs& inputs) {
  return {.parameters = {inputs.data(), 2}, .time = 0.5, .variables = {&inputs[2], &inputs[3]}};
}

inline double value_at(const Expression& expression, const Inputs& inputs) {
  double result = 0;
  Program({expression}).evaluate(point_at(inputs), std::array{&result});
  return result;
}

}  // namespace igrad::test
