#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "case/load.hpp"
#include "igrad/error.hpp"

namespace igrad::test {

using Overrides = std::vector<std::string>;

/// A case of fourteen lines, the last of them in [initial].
inline const std::string small_case = R"toml([parameters]
B = 2
A = 0.5
[mesh]
cells = [8, 4]
degree = 2
[igr]
alpha = "3*h^2"
[time]
end = 0.1
steps = 10
[initial]
density = "B + A*sin(2*pi*x)"
pressure = 1
)toml";

inline Case load(const Overrides& overrides = {}, const std::string& text = small_case) {
  return load_case(text, "c.toml", overrides);
}

/// The message of the Error that an action throws.
template <class Action>
std::string refusal_of(const Action& action, ErrorKind kind = ErrorKind::bad_input) {
  try {
    action();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind) << error.what();
    return error.what();
  }
  return "accepted";
}

inline std::string refusal(const Overrides& overrides, const std::string& text = small_case) {
  return refusal_of([&] { load(overrides, text); });
}

}  // namespace igrad::test
