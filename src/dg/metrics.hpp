#pragma once

#include "dg/nodal.hpp"
#include "physics/direction.hpp"

namespace igrad {

/// The order of the components in a field of metric terms, in its tangent and in its gradient.
///
/// With the Jacobian J of the map, and the area A of a duct or a symmetry (or else 1), a node has:
/// - for each axis k of the box, the area vector  b_k = J A grad(box coordinate k);
/// - its volume  V = J A,  over the volume that it has in the box;
/// - its position;
/// - if there is an area, its slope  J grad(A),  as the sum over k of the derivatives of b_k.
///
/// Each term is one polynomial in each cell of the unrefined box, so that the two sides of a
/// hanging face agree. V is positive for a map of either handedness.
struct MetricLayout {
  int dimension = 1;
  bool has_area = false;

  [[nodiscard]] constexpr int area_vector(int axis) const { return axis * dimension; }
  [[nodiscard]] constexpr int volume() const { return dimension * dimension; }
  [[nodiscard]] constexpr int position() const { return volume() + 1; }
  [[nodiscard]] constexpr int area_slope() const { return position() + dimension; }
  [[nodiscard]] constexpr int count() const { return area_slope() + (has_area ? dimension : 0); }
};

/// Reads a field of metric terms, or its tangent. A vector with more entries than the space has
/// axes is padded with zeros.
class MetricView {
 public:
  /// A null field counts as zero.
  MetricView(const Space& space, const Field* terms);

  template <int Dim = 3>
  [[nodiscard]] Vector<Pack, Dim> area_vector(int batch, Index node, int axis) const {
    return vector<Dim>(batch, node, layout_.area_vector(axis));
  }
  template <int Dim = 3>
  [[nodiscard]] Axes<Pack, Dim> area_vectors(int batch, Index node) const {
    Axes<Pack, Dim> axes = {};
    for (int axis = 0; axis < std::min(Dim, layout_.dimension); ++axis)
      axes[axis] = area_vector<Dim>(batch, node, axis);
    return axes;
  }
  [[nodiscard]] Pack volume(int batch, Index node) const {
    return row(batch, layout_.volume())[node];
  }
  template <int Dim = 3>
  [[nodiscard]] Vector<Pack, Dim> position(int batch, Index node) const {
    return vector<Dim>(batch, node, layout_.position());
  }
  template <int Dim = 3>
  [[nodiscard]] Vector<Pack, Dim> area_slope(int batch, Index node) const {
    return layout_.has_area ? vector<Dim>(batch, node, layout_.area_slope()) : Vector<Pack, Dim>{};
  }
  /// The physical gradients of the box's coordinates, b_k / V. Not for a tangent.
  template <int Dim = 3>
  [[nodiscard]] Axes<Pack, Dim> gradients(int batch, Index node) const {
    return divided(area_vectors<Dim>(batch, node), volume(batch, node));
  }

  [[nodiscard]] const MetricLayout& layout() const { return layout_; }
  [[nodiscard]] FieldView<const Pack> terms() const { return terms_; }
  /// One component at all nodes of a batch.
  [[nodiscard]] const Pack* row(int batch, int component) const {
    return terms_[batch] + component * nodes_;
  }

 private:
  template <int Dim>
  [[nodiscard]] Vector<Pack, Dim> vector(int batch, Index node, int first) const {
    Vector<Pack, Dim> values = {};
    for (int i = 0; i < Dim; ++i) {
      if (Dim < 3 || i < layout_.dimension) values[i] = row(batch, first + i)[node];
    }
    return values;
  }

  MetricLayout layout_;
  Index nodes_;
  FieldView<const Pack> terms_;
};

/// The unit vectors along a node's area vectors. A kernel that needs only these is limited by
/// memory, so each is kept as its stereographic projection, which has one number less.
struct PackedNormals {
  static constexpr int per_axis(int dimension) { return std::max(dimension - 1, 1); }
  static constexpr int count(int dimension) { return dimension * per_axis(dimension); }

  template <int Dim>
  static Vector<Pack, Dim> read(const Pack* batch, Index nodes, Index node, int axis) {
    const auto packed = read_node<per_axis(Dim)>(batch + axis * per_axis(Dim) * nodes, nodes, node);
    if constexpr (Dim == 1) return {packed[0]};
    const Pack factor = 2.0 / (1.0 + squared_length_of(packed));
    Vector<Pack, Dim> normal = {factor - 1.0};
    for (int i = 1; i < Dim; ++i) normal[i] = factor * packed[i - 1];
    return normal;
  }
};

/// The metric terms of a mapped Space. Vacant lanes hold a copy of a real cell's terms.
class Metrics : public MetricView {
 public:
  explicit Metrics(Field terms);

  /// 1 / V, followed by 1 / |b_k| for each axis.
  [[nodiscard]] FieldView<const Pack> inverses() const { return inverses_.view(); }
  /// 1 / |b_k| for each axis.
  [[nodiscard]] FieldView<const Pack> inverse_areas() const {
    return {inverses().data + inverses_.space().nodes_per_cell(), inverses().batch_size};
  }
  [[nodiscard]] Pack inverse_volume(int batch, Index node) const { return inverses_[batch][node]; }
  [[nodiscard]] Pack inverse_area(int batch, Index node, int axis) const {
    return inverses_[batch][Index{1 + axis} * inverses_.space().nodes_per_cell() + node];
  }

  /// See PackedNormals.
  [[nodiscard]] FieldView<const Pack> normals() const { return normals_.view(); }

 private:
  Field field_;
  Field inverses_;
  Field normals_;
};

/// Collects `weight` times the derivatives by the metric terms, as an L2 gradient in the box.
struct MetricGradient {
  /// Whether anyone wants these derivatives. If not, the other functions must not be called.
  explicit operator bool() const { return field != nullptr; }

  [[nodiscard]] const MetricLayout& layout() const { return field->space().metrics().layout(); }

  /// Adds derivatives per mass of the node, from the component `first` on. Entries beyond the
  /// space's dimension are ignored, and so are vacant lanes.
  template <std::size_t Count>
  void add_per_mass(int batch, Index node, int first, const std::array<Pack, Count>& values) const {
    const Space& space = field->space();
    const auto is_occupied = space.occupied(batch) > 0;
    for (Index i = 0; i < Index{Count} && i < space.dimension(); ++i) {
      Pack& sum = (*field)[batch][(first + i) * space.nodes_per_cell() + node];
      sum = is_occupied ? sum + weight * values[i] : sum;
    }
  }
  /// Adds plain partial derivatives.
  template <std::size_t Count>
  void add(int batch, Index node, int first, const std::array<Pack, Count>& values) const {
    const Space& space = field->space();
    const double mass =
        space.unit_mass() * space.node_weights()[node] * space.geometry(batch).volume;
    add_per_mass(batch, node, first, scaled(1 / mass, values));
  }

  Field* field = nullptr;
  double weight = 1;
};

}  // namespace igrad
