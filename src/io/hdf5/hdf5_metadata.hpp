#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/hdf5/hdf5_handle.hpp"

namespace igrad {

// These functions read the metadata that other programs attach to their arrays. Each reads on this
// rank alone, and reports a failure as an Hdf5Failure.

/// The texts of an attribute, or none if it is of another type.
std::vector<std::string> read_texts(hid_t file, const std::string& object, const std::string& name);

/// From the dataset's DIMENSION_LIST: the first scale of each index, or else "".
std::vector<std::string> read_scale_paths(hid_t file, const std::string& dataset);

/// The name and number of a filter of the dataset that this library cannot apply.
std::optional<std::string> missing_filter(hid_t dataset);

}  // namespace igrad
