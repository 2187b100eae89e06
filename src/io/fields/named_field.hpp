#pragma once

#include <string>
#include <vector>

#include "dg/field.hpp"

namespace igrad {

/// Consecutive components of a field, under the name that users see.
struct NamedField {
  std::string name;
  const Field* field = nullptr;
  int first_component = 0;
  int components = 1;
  bool is_vector = false;  ///< Padded with zeros to three components for VTK.

  /// One cell's values of one of these components, x fastest.
  [[nodiscard]] std::vector<double> nodal_values(int cell, int component) const {
    const BatchLane batch_lane = field->space().batching().batch_lanes[cell];
    std::vector<double> values(field->space().nodes_per_cell());
    const Pack* packs = (*field)[batch_lane.batch] + (first_component + component) * values.size();
    for (std::size_t node = 0; node < values.size(); ++node)
      values[node] = packs[node][batch_lane.lane];
    return values;
  }
};

}  // namespace igrad
