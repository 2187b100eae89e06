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
  /// The axis of each spatial index, in the order of indices of the program that wrote the file.
  std::vector<int> axes = {};
  bool is_named = false;      ///< Whether the file names the axes.
  bool is_ambiguous = false;  ///< Whether two different names in the file mean the same axis.
};

/// The possible layouts of a dataset, the likeliest first, or none if its shape fits no layout.
/// Extra indices of length 1 are ignored. Unless the file names the axes, they have the `usual`
/// order.
std::vector<ArrayLayout> layouts_of(const Hdf5Input& file, const std::string& dataset,
                                    bool is_vector, const std::vector<int>& usual);

/// Spells an order of axes, as in "yx".
std::string letters_of(const std::vector<int>& axes);

}  // namespace igrad
