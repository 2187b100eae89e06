#pragma once

#include <array>
#include <string>
#include <vector>

#include "io/hdf5/hdf5_input.hpp"

namespace igrad {

/// Which index of a dataset runs along which axis.
struct ArrayLayout {
  std::array<int, 3> index_of_axis = {};
  int component_index = -1;
  /// The axis of each of those indices, in the order in which the program that wrote them counts.
  std::vector<int> axes = {};
  bool is_named = false;      ///< Whether the file tells them.
  bool is_ambiguous = false;  ///< Whether it has different names that mean the same axis.
};

/// The ways to read a dataset, the likeliest first; none if its shape rules all out. Further
/// indices of length 1 are passed over. Unless the file names the axes, they are the `usual` ones.
std::vector<ArrayLayout> layouts_of(const Hdf5Input& file, const std::string& dataset,
                                    bool is_vector, const std::vector<int>& usual);

/// As in "yx".
std::string letters_of(const std::vector<int>& axes);

}  // namespace igrad
