#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/hdf5/hdf5_handle.hpp"

namespace igrad {

// What other programs say of their arrays. Each reads on this rank alone, and throws an
// Hdf5Failure.

/// None if the attribute holds no text.
std::vector<std::string> read_texts(hid_t file, const std::string& object, const std::string& name);

/// From the dataset's DIMENSION_LIST: the first scale of each index, or else "".
std::vector<std::string> read_scale_paths(hid_t file, const std::string& dataset);

/// The name and number of a filter of the dataset that this library cannot apply.
std::optional<std::string> missing_filter(hid_t dataset);

}  // namespace igrad
