#pragma once

#include <string>

#include "dg/field.hpp"

namespace igrad {

/// Consecutive components of a field, under the name that users see.
struct NamedField {
  std::string name;
  const Field* field = nullptr;
  int first_component = 0;
  int components = 1;
  bool is_vector = false;  ///< Padded with zeros to three components for VTK.
};

}  // namespace igrad
