#pragma once

#include <array>
#include <map>

#include "base/box.hpp"
#include "dg/field_source.hpp"
#include "io/fields/array_layout.hpp"
#include "io/fields/packing.hpp"

namespace igrad {

/// A user's arrays as their file describes them: in which order they lie, at which points, and how
/// their numbers are packed. Indices here run along x, y and z, upwards.
class ArrayFile {
 public:
  using Index = std::array<std::int64_t, 3>;

  /// Point i along an axis lies at origin + (i + offset) * size / intervals.
  struct Axis {
    std::int64_t points = 1;
    std::int64_t intervals = 1;
    double offset = 0;
    bool descends = false;  ///< In the file.
  };

  /// `axes` is the order that the case states, or empty.
  ArrayFile(Hdf5Input file, const Box& box, const std::vector<int>& axes);

  [[nodiscard]] bool has(Quantity quantity) const { return arrays_.contains(quantity); }
  [[nodiscard]] const Axis& axis(int axis) const { return axes_[axis]; }
  /// Each completes a sentence about the file.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// With z fastest. An entry that is marked as missing is not a number.
  [[nodiscard]] std::vector<double> read(Quantity quantity, int component, const Index& first,
                                         const Index& counts) const;
  /// For an entry that is needed, and is not finite.
  [[noreturn]] void reject_entry(Quantity quantity, int component, const Index& index) const;

 private:
  struct Array {
    ArrayLayout layout;
    std::size_t rank = 0;
    Packing packing;
  };

  void add_array(Quantity quantity, const std::vector<int>& order);
  void place_axis(int axis, const Box& box);
  void warn_if_transposed(const Box& box);
  /// Of the block's first entry in the file.
  [[nodiscard]] Hdf5Input::Extents start_of(const Array& array, int component, const Index& first,
                                            const Index& counts) const;

  Hdf5Input file_;
  int dimension_;
  Index shape_ = {1, 1, 1};
  std::array<Axis, 3> axes_ = {};
  std::map<Quantity, Array> arrays_;
  std::vector<std::string> warnings_;
};

}  // namespace igrad
