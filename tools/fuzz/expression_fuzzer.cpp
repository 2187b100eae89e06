// libFuzzer target. The input's first line is an expression, and each further line a definition,
// SIGNATURE=FORMULA. Any outcome but a result or an igrad::Error is a finding.

#include <cstdint>
#include <sstream>

#include "expression/jumps.hpp"
#include "expression/scope.hpp"
#include "igrad/error.hpp"

namespace igrad {
namespace {

Expression compile(const std::string& input) {
  std::istringstream lines(input);
  std::string text;
  std::getline(lines, text);
  Names names;
  names.add_parameter("A", "A");
  names.add_parameter("B", "B");
  names.add_array("c", 4, "c");
  for (std::string signature, body;
       std::getline(lines, signature, '=') && std::getline(lines, body);) {
    names.define(signature, {"definition", body});
  }
  Scope scope(std::move(names));
  scope.set_mesh(2, 0.1);
  return scope.expand({"expression", text}, {.space = true, .time = true, .state = true});
}

void exercise(const Expression& expression, bool search_for_jumps) {
  const std::array<double, 6> parameters = {0.5, 0, 1, -2, 0, 3};
  const std::array<double, 3> values = {-1, 0, 2.5};
  std::array<double, 3> results = {};
  std::array<double, 6> gradient = {};
  Points points{.parameters = parameters, .time = 0.5, .count = values.size()};
  points.variables.fill(values.data());
  Program program({expression});
  program.evaluate(points, std::array{results.data()});
  program.push_forward(points, parameters, points.variables, std::array{results.data()});
  program.pull_back(points, std::array{values.data()}, gradient, {results.data()});
  if (search_for_jumps)
    find_jump(expression, region_of({.dimension = 2}, {0, 1}), parameters,
              std::vector(parameters.size(), true));
}

}  // namespace
}  // namespace igrad

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    // The search is far slower than the rest, so only short inputs get it.
    igrad::exercise(igrad::compile({data, data + size}), size < 12);
  } catch (const igrad::Error&) {
    return 0;
  }
  return 0;
}
