#pragma once

#include <numeric>
#include <string>
#include <vector>

#include "case/load.hpp"
#include "support/meshes.hpp"

namespace igrad::test {

/// tests/support/NAME.toml at this degree.
inline Case load_test_case(const std::string& name, int degree,
                           std::vector<std::string> overrides = {}) {
  const std::string path = IGRAD_SOURCE_DIR "/tests/support/" + name + ".toml";
  overrides.push_back("mesh.degree=" + std::to_string(degree));
  return load_case(read_case_file(path), path, overrides);
}

/// A smooth flow in the unit box, with a parameter of every kind.
inline Case smooth_case(int dimension, int degree = usual_degree(),
                        const std::vector<std::string>& overrides = {}) {
  return load_test_case("smooth_" + std::to_string(dimension) + "d", degree, overrides);
}

inline std::vector<int> all_parameters(const Case& setup) {
  std::vector<int> parameters(setup.parameter_names.size());
  std::iota(parameters.begin(), parameters.end(), 0);
  return parameters;
}

inline const std::vector<std::string> scheme_names = {"ssprk3", "ssprk43", "ssprk104"};

}  // namespace igrad::test
