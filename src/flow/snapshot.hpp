#pragma once

#include "dg/field.hpp"

namespace igrad {

/// The flow at one time.
struct Snapshot {
  double time = 0;
  const Field* state = nullptr;
  const Field* sigma = nullptr;  ///< Null where alpha is 0.
};

}  // namespace igrad
