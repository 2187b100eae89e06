#include "dg/metric_terms.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "dg/kernels/shape.hpp"

namespace igrad {
namespace {

template <class Number>
using Triple = Vector<Number, 3>;
/// A vector at each node of a batch.
template <class Number>
using Triples = std::vector<Triple<Number>>;

template <class Number>
Triple<Number> cross(const Triple<Number>& a, const Triple<Number>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <class Number>
void add_triple(Triple<Number>& sum, const auto& factor, const Triple<Number>& more) {
  for (int i = 0; i < 3; ++i) sum[i] += factor * more[i];
}

/// Adds `factor` times the derivative along an axis of the box, or times its transpose.
template <class Number>
void add_slope(const Space& space, int batch, int axis, double factor, const Triples<Number>& from,
               Triples<Number>& to, bool transposed = false) {
  const int n = space.basis().size();
  const int stride = power(n, axis);
  const Matrix& derivative = space.basis().derivative;
  factor *= space.geometry(batch).scale[axis];
  for (int node = 0; node < std::ssize(from); ++node) {
    const int i = node / stride % n;
    for (int j = 0; j < n; ++j) {
      add_triple(to[node], factor * (transposed ? derivative(j, i) : derivative(i, j)),
                 from[node + (j - i) * stride]);
    }
  }
}

}  // namespace

/// The steps from the positions in one batch to its terms. Every cell counts as 3D, with unit
/// tangents along the absent axes.
template <class Number>
class MetricTerms::Cells {
 public:
  /// shape_at(component, node) reads the shape.
  Cells(const MetricTerms& owner, int batch, const auto& shape_at)
      : owner_(owner),
        space_(owner.space_),
        batch_(batch),
        nodes_(space_.nodes_per_cell()),
        dimension_(space_.dimension()),
        positions_(nodes_),
        offsets_(nodes_),
        areas_(nodes_, Number{} + 1.0) {
    for (int node = 0; node < nodes_; ++node) {
      for (int i = 0; i < dimension_; ++i) {
        positions_[node][i] = shape_at(i, node);
        // No term depends on where the cell lies, and small numbers leave less round-off.
        offsets_[node][i] = shape_at(i, node) - shape_at(i, nodes_ / 2);
      }
      if (is_duct()) areas_[node] = shape_at(dimension_, node);
      const Number radius = positions_[node][0];
      if (owner.radial_power_ == 1) areas_[node] = unit_area() * radius;
      if (owner.radial_power_ == 2) areas_[node] = unit_area() * radius * radius;
      if (is_revolved()) {
        offsets_[node][0] =
            unit_area() / 2 * offsets_[node][0] * (radius + shape_at(0, nodes_ / 2));
      }
    }
    find_tangents();
    find_normals();
  }

  [[nodiscard]] Number jacobian(int node) const {
    return sum_of_products(tangents_[0][node], cross(tangents_[1][node], tangents_[2][node]));
  }

  /// Calls put(component, node, value) for every term.
  void write(const auto& put) const {
    const MetricLayout& layout = owner_.layout_;
    const auto put_all = [&](int first, const Triples<Number>& vectors) {
      for (int node = 0; node < nodes_; ++node) {
        for (int i = 0; i < dimension_; ++i) put(first + i, node, vectors[node][i]);
      }
    };
    Triples<Number> slope(nodes_);
    for (int axis = 0; axis < dimension_; ++axis) {
      Triples<Number> vectors(nodes_);
      for (int node = 0; node < nodes_; ++node) {
        for (int i = 0; i < 3; ++i) vectors[node][i] = factor_on(i, node) * normals_[axis][node][i];
      }
      put_all(layout.area_vector(axis), vectors);
      if (layout.has_area) add_slope(space_, batch_, axis, 1, vectors, slope);
    }
    for (int node = 0; node < nodes_; ++node)
      put(layout.volume(), node, factor_on(3, node) * jacobian(node));
    put_all(layout.position(), positions_);
    if (layout.has_area) put_all(layout.area_slope(), slope);
  }

  /// The transpose of write()'s tangent.
  void pull_back(const MetricView& by_terms, Pack* by_shape) const {
    Triples<Pack> by_offsets(nodes_);
    Triples<Pack> by_slope(nodes_);
    std::vector<Pack> by_areas(nodes_);
    std::array<Triples<Pack>, 3> by_tangents;
    by_tangents.fill(Triples<Pack>(nodes_));
    for (int node = 0; node < nodes_; ++node) {
      by_slope[node] = by_terms.area_slope(batch_, node);
      const Pack by_volume = by_terms.volume(batch_, node);
      if (lacks_area(3)) by_areas[node] = owner_.orientation_ * by_volume * jacobian(node);
      for (int k = 0; k < 3; ++k) {
        add_triple(by_tangents[k][node], by_volume * factor_on(3, node),
                   cross(tangents_[(k + 1) % 3][node], tangents_[(k + 2) % 3][node]));
      }
    }
    for (int axis = 0; axis < dimension_; ++axis) {
      Triples<Pack> by(nodes_);
      for (int node = 0; node < nodes_; ++node) by[node] = by_terms.area_vector(batch_, node, axis);
      if (owner_.layout_.has_area) add_slope(space_, batch_, axis, 1, by_slope, by, true);
      for (int node = 0; node < nodes_; ++node) {
        for (int i = 0; i < 3; ++i) {
          if (lacks_area(i))
            by_areas[node] += owner_.orientation_ * by[node][i] * normals_[axis][node][i];
          by[node][i] *= factor_on(i, node);
        }
      }
      pull_back_normal(axis, by, by_tangents, by_offsets);
    }
    for (int axis = 0; axis < dimension_; ++axis)
      add_slope(space_, batch_, axis, 1, by_tangents[axis], by_offsets, true);
    for (int node = 0; node < nodes_; ++node) {
      Triple<Pack> by = by_offsets[node];
      if (is_revolved()) by[0] *= areas_[node];
      if (owner_.radial_power_ == 1) by[0] += unit_area() * by_areas[node];
      if (owner_.radial_power_ == 2)
        by[0] += 2 * unit_area() * positions_[node][0] * by_areas[node];
      add_triple(by, 1.0, by_terms.position(batch_, node));
      for (int i = 0; i < dimension_; ++i) by_shape[i * nodes_ + node] = by[i];
      if (is_duct()) by_shape[dimension_ * nodes_ + node] = by_areas[node];
    }
  }

 private:
  [[nodiscard]] bool is_duct() const { return owner_.shape_.components() > dimension_; }
  [[nodiscard]] double unit_area() const {
    return Box{.radial_power = owner_.radial_power_}.area_at(1);
  }

  /// In a body of revolution, the cross-section pi r^2 takes the place of the first coordinate.
  /// That puts the area into the volume and into the normals' axial parts, and keeps the discrete
  /// divergence of those zero. So an axial stream stays uniform, and axial momentum is conserved.
  [[nodiscard]] bool is_revolved() const { return owner_.radial_power_ > 0 && dimension_ == 2; }
  /// Whether an entry of a normal lacks the area. Entry 3 stands for the Jacobian.
  [[nodiscard]] bool lacks_area(int entry) const { return entry == 0 || !is_revolved(); }
  [[nodiscard]] Number factor_on(int entry, int node) const {
    return owner_.orientation_ * (lacks_area(entry) ? areas_[node] : Number{} + 1.0);
  }

  void find_tangents() {
    for (int axis = 0; axis < 3; ++axis) {
      Triple<Number> unit = {};
      unit[axis] = Number{} + (axis < dimension_ ? 0.0 : 1.0);
      tangents_[axis].assign(nodes_, unit);
      if (axis < dimension_) add_slope(space_, batch_, axis, 1, offsets_, tangents_[axis]);
    }
  }

  // A uniform stream stays uniform only if the normals' discrete divergence is zero. In 3D the
  // cross products of the tangents lack that property, and their curl form has it (Kopriva, 2006).
  void find_normals() {
    for (int axis = 0; axis < dimension_; ++axis) {
      const int j = (axis + 1) % 3;
      const int k = (axis + 2) % 3;
      if (dimension_ < 3) {
        normals_[axis] = crossed(tangents_[j], tangents_[k]);
        continue;
      }
      normals_[axis].resize(nodes_);
      add_slope(space_, batch_, j, 0.5, crossed(offsets_, tangents_[k]), normals_[axis]);
      add_slope(space_, batch_, k, -0.5, crossed(offsets_, tangents_[j]), normals_[axis]);
    }
  }

  void pull_back_normal(int axis, const Triples<Pack>& by_normal,
                        std::array<Triples<Pack>, 3>& by_tangents,
                        Triples<Pack>& by_offsets) const {
    const auto uncross = [&](const Triples<Pack>& by_product, const Triples<Pack>& a,
                             const Triples<Pack>& b, Triples<Pack>& by_a, Triples<Pack>& by_b) {
      for (int node = 0; node < nodes_; ++node) {
        add_triple(by_a[node], 1.0, cross(b[node], by_product[node]));
        add_triple(by_b[node], 1.0, cross(by_product[node], a[node]));
      }
    };
    const int j = (axis + 1) % 3;
    const int k = (axis + 2) % 3;
    if (dimension_ < 3)
      return uncross(by_normal, tangents_[j], tangents_[k], by_tangents[j], by_tangents[k]);
    for (const int along : {j, k}) {
      const int other = j + k - along;
      Triples<Pack> by_product(nodes_);
      add_slope(space_, batch_, along, along == j ? 0.5 : -0.5, by_normal, by_product, true);
      uncross(by_product, offsets_, tangents_[other], by_offsets, by_tangents[other]);
    }
  }

  [[nodiscard]] Triples<Number> crossed(const Triples<Number>& a, const Triples<Number>& b) const {
    Triples<Number> products(nodes_);
    for (int node = 0; node < nodes_; ++node) products[node] = cross(a[node], b[node]);
    return products;
  }

  const MetricTerms& owner_;
  const Space& space_;
  int batch_;
  int nodes_;
  int dimension_;
  Triples<Number> positions_;
  Triples<Number> offsets_;
  std::array<Triples<Number>, 3> tangents_;
  std::array<Triples<Number>, 3> normals_;  ///< J times the gradient of each coordinate of the box.
  std::vector<Number> areas_;
};

namespace {

auto reader_of(const Field& field, int batch) {
  return [values = field[batch], nodes = field.space().nodes_per_cell()](int component, int node) {
    return values[component * nodes + node];
  };
}

}  // namespace

MetricTerms::MetricTerms(const Field& shape, int radial_power)
    : shape_(shape),
      space_(shape.space()),
      radial_power_(radial_power),
      layout_{space_.dimension(), radial_power > 0 || shape.components() > space_.dimension()} {
  Pack volume = {};
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    const Cells<Pack> cells(*this, batch, reader_of(shape_, batch));
    for (int node = 0; node < space_.nodes_per_cell(); ++node)
      volume += space_.mass(batch, node) * cells.jacobian(node);
  }
  orientation_ = sum_over_ranks(space_.comm(), sum_of_lanes(volume)) < 0 ? -1 : 1;
}

Field MetricTerms::values() const {
  Field terms(space_, layout_.count());
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    Cells<Pack>(*this, batch, reader_of(shape_, batch)).write([&](int row, int node, Pack value) {
      terms[batch][row * space_.nodes_per_cell() + node] = value;
    });
  }
  return terms;
}

Field MetricTerms::tangent(const Field& shape_tangent) const {
  Field tangent(space_, layout_.count());
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    const auto dual_at = [&](int row, int node) {
      return Dual{reader_of(shape_, batch)(row, node), reader_of(shape_tangent, batch)(row, node)};
    };
    Cells<Dual<Pack>>(*this, batch, dual_at).write([&](int row, int node, const Dual<Pack>& value) {
      tangent[batch][row * space_.nodes_per_cell() + node] =
          space_.occupied(batch) > 0 ? value.derivative : Pack{};
    });
  }
  return tangent;
}

Field MetricTerms::pull_back(const Field& by_terms) const {
  Field by_shape(space_, shape_.components());
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    Cells<Pack>(*this, batch, reader_of(shape_, batch))
        .pull_back({space_, &by_terms}, by_shape[batch]);
    for (Pack& value : std::span(by_shape[batch], by_shape.view().batch_size))
      value = space_.occupied(batch) > 0 ? value : Pack{};
  }
  return by_shape;
}

}  // namespace igrad
