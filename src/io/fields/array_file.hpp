#pragma once

#include <array>
#include <map>

#include "base/box.hpp"
#include "dg/field_source.hpp"
#include "io/fields/array_layout.hpp"
#include "io/fields/packing.hpp"

namespace igrad {

/// A file of a user's arrays: the order of their axes, the positions of their points, and how their
/// numbers are packed. Whatever the file's order, an Index counts along ascending x, y and z.
class ArrayFile {
 public:
  using Index = std::array<std::int64_t, 3>;

  /// Point i along an axis lies at origin + (i + offset) * size / intervals.
  struct Axis {
    std::int64_t points = 1;
    std::int64_t intervals = 1;
    double offset = 0;
    bool descends = false;  ///< Whether the file stores the points in descending order.
  };

  /// `axes` is the order that the case states, or empty.
  ArrayFile(Hdf5Input file, const Box& box, const std::vector<int>& axes,
            Composition composition = {});

  [[nodiscard]] bool has(Quantity quantity) const { return arrays_.contains(quantity); }
  [[nodiscard]] const Axis& axis(int axis) const { return axes_[axis]; }
  /// Each warning is a sentence without its subject, which is the file's name.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Reads a block of points, with z fastest. An entry that is marked as missing becomes NaN.
  [[nodiscard]] std::vector<double> read(Quantity quantity, int component, const Index& first,
                                         const Index& counts) const;
  /// Throws the error for an entry that is needed but not finite.
  [[noreturn]] void reject_entry(Quantity quantity, int component, const Index& index) const;

 private:
  struct Array {
    ArrayLayout layout;
    std::size_t rank = 0;
    Packing packing;
  };

  [[nodiscard]] std::string dataset_of(Quantity quantity) const {
    return name_of(quantity, composition_);
  }
  void add_array(Quantity quantity, const std::vector<int>& order);
  void place_axis(int axis, const Box& box);
  void warn_if_transposed(const Box& box);
  /// The indices in the file of a block's first entry.
  [[nodiscard]] Hdf5Input::Extents start_of(const Array& array, int component, const Index& first,
                                            const Index& counts) const;

  Hdf5Input file_;
  Composition composition_;
  int dimension_;
  Index shape_ = {1, 1, 1};
  std::array<Axis, 3> axes_ = {};
  std::map<Quantity, Array> arrays_;
  std::vector<std::string> warnings_;
};

}  // namespace igrad
