#pragma once

#include <span>

#include "base/aligned_buffer.hpp"
#include "dg/layout/aligned_vec.hpp"
#include "dg/space.hpp"

namespace igrad {

/// A view of a field's values, which are ordered by batch, then component, then node, then lane.
template <class Stored>
struct FieldView {
  Stored* data = nullptr;
  std::ptrdiff_t batch_size = 0;

  Stored* operator[](int batch) const { return data + batch * batch_size; }
};

/// Nodal values with any number of components, zero at first. Stored is Pack or FloatPack.
template <class Stored>
class FieldOf {
 public:
  FieldOf(const Space& space, int components)
      : FieldOf(space, components, space.nodes_per_cell()) {}
  /// For values that belong to a cell but not to its nodes.
  FieldOf(const Space& space, int components, int values_per_cell)
      : space_(&space),
        components_(components),
        batch_size_(std::ptrdiff_t{components} * values_per_cell),
        buffer_(space.batch_count() * batch_size_ * sizeof(Stored)) {}

  [[nodiscard]] const Space& space() const { return *space_; }
  [[nodiscard]] int components() const { return components_; }

  [[nodiscard]] FieldView<Stored> view() { return {data(), batch_size_}; }
  [[nodiscard]] FieldView<const Stored> view() const { return {data(), batch_size_}; }
  Stored* operator[](int batch) { return view()[batch]; }
  const Stored* operator[](int batch) const { return view()[batch]; }

  [[nodiscard]] std::span<Stored> packs() { return {data(), pack_count()}; }
  [[nodiscard]] std::span<const Stored> packs() const { return {data(), pack_count()}; }
  [[nodiscard]] std::span<std::byte> bytes() { return buffer_.bytes(); }
  [[nodiscard]] std::span<const std::byte> bytes() const { return buffer_.bytes(); }

  /// One cell's values, by component and then node, whatever the SIMD width.
  void read_cell(int cell, std::span<double> values) const {
    const BatchLane batch_lane = space_->batching().batch_lanes[cell];
    for (std::ptrdiff_t i = 0; i < batch_size_; ++i)
      values[i] = (*this)[batch_lane.batch][i][batch_lane.lane];
  }
  void write_cell(int cell, std::span<const double> values) {
    const BatchLane batch_lane = space_->batching().batch_lanes[cell];
    for (std::ptrdiff_t i = 0; i < batch_size_; ++i)
      (*this)[batch_lane.batch][i][batch_lane.lane] = values[i];
  }

 private:
  [[nodiscard]] Stored* data() const { return reinterpret_cast<Stored*>(buffer_.bytes().data()); }
  [[nodiscard]] std::size_t pack_count() const { return buffer_.bytes().size() / sizeof(Stored); }

  const Space* space_;
  int components_;
  std::ptrdiff_t batch_size_;
  AlignedBuffer buffer_;
};

using FloatField = FieldOf<FloatPack>;

/// A field in double precision, which PETSc sees as a Vec.
class Field : public FieldOf<Pack> {
 public:
  using FieldOf<Pack>::FieldOf;

  /// Shares the field's memory, vacant lanes included. The first call is collective.
  [[nodiscard]] Vec vec() const;

  void set_zero();
  /// Fills the vacant lanes too.
  void fill(double value);
  void copy_from(const Field& other);
  void add(double weight, const Field& other);
  /// Turns an L2 gradient into the partial derivatives with respect to the nodal values.
  void multiply_by_masses();
  /// Copies an occupied lane into the vacant lanes. A flow state needs this after write_cell().
  void fill_vacant_lanes();

 private:
  mutable OwnedVec vec_;
};

Field copy_of(const Field& field);

/// The L2 inner product by the nodal quadrature, summed over components. Collective.
double inner_product(const Field& a, const Field& b);

/// The integral of each component. Collective.
std::vector<double> integrals_of(const Field& field);

}  // namespace igrad
