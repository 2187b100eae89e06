#pragma once

#include <limits>
#include <string>
#include <vector>

#include "io/hdf5/hdf5_input.hpp"

namespace igrad {

/// What a dataset's stored numbers mean, by the attributes of the netCDF and CF conventions.
class Packing {
 public:
  Packing(const Hdf5Input& file, const std::string& dataset);

  /// Unpacks a stored number. An entry that is marked as missing becomes NaN.
  [[nodiscard]] double value_of(double stored) const;
  /// Describes a missing or invalid entry for a message, as in "the fill value -999".
  [[nodiscard]] std::string describe(double stored) const;

 private:
  /// An integer with the sign that `_Unsigned` gives it.
  [[nodiscard]] double with_sign(double stored) const;
  [[nodiscard]] bool is_in_range(double stored) const;
  void read_range(const Hdf5Input& file, const std::string& dataset);

  double least_integer_ = 0;
  double integer_count_ = 0;  ///< 0 unless `_Unsigned` is given.
  double scale_ = 1;
  double shift_ = 0;
  std::vector<double> missing_;
  double least_valid_ = -std::numeric_limits<double>::infinity();
  double most_valid_ = std::numeric_limits<double>::infinity();
};

}  // namespace igrad
