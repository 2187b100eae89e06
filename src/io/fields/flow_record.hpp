#pragma once

#include "base/box.hpp"
#include "base/composition.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/hdf5/hdf5_input.hpp"

// The attributes by which field files and restart files tell what kind of flow they hold.

namespace igrad {

/// The oldest version of either format that can hold such a flow, so that an older igrad reads all
/// that it can and refuses the rest.
inline std::int64_t format_version_for(bool has_map, const Composition& composition) {
  return composition.count() > 0 ? 3 : has_map ? 2 : 1;
}

void add_flow_attributes(const std::string& group, const Box& box, const Composition& composition,
                         std::vector<Hdf5Attribute>& attributes);

Composition composition_in(const Hdf5Input& file, const std::string& group);
/// Box::radial_power. Files of earlier releases do not tell it.
std::optional<int> radial_power_in(const Hdf5Input& file, const std::string& group);

}  // namespace igrad
