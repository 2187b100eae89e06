#pragma once

#include <vector>

#include "flow/stabilisation/cell_values.hpp"

namespace igrad {

/// Scales a batch's cells towards their means until density and heat are above their floors:
/// y = mean + factor (z - mean). It acts in few cells, so its loops have their lengths at run time.
template <int Dim>
class Floor {
  static constexpr int components = component_count(Dim);
  using State = Conserved<Pack, Dim>;

 public:
  /// Chooses the factor for the values z. The mean must outlive the floor. Tangent and adjoint must
  /// agree on the worst points, whatever the rounding, so there is one copy of this code.
  [[gnu::noinline]] Floor(const Stabiliser::Tables& tables, int batch, const AnyState& mean,
                          const Pack* z)
      : space_(*tables.space),
        work_(tables.work),
        to_control_points_(tables.to_control_points),
        nodes_(space_.nodes_per_cell()),
        all_components_(tables.components),
        is_interpolated_(tables.is_interpolated[batch]),
        shares_(tables.floor_shares),
        mean_(mean),
        thermal_mean_(read_node<components>(work_.thermal_mean.of(mean.data()), 1, 0)) {
    const Gas<Pack> gas = thermal_gas<Pack>();
    const Pack* points = points_of(work_.thermal_nodes.of(z));
    thinnest_ = place_of_least([&](Index i) { return points[i]; });
    least_density_ = pick(points, thinnest_)[0];
    const Pack first = lifting_factor(mean[0], least_density_, shares_.density);
    coldest_ = place_of_least([&](Index i) {
      const State q = scaled_about(thermal_mean_, first, read_node<components>(points, nodes_, i));
      return FlowPoint<Pack, Dim>(q, gas).internal_energy;
    });
    coldest_state_ = pick(points, coldest_);
    const Pack factor =
        floor_factor<Dim>(thermal_mean_, least_density_, coldest_state_, gas, shares_);
    factor_ = space_.occupied(batch) > 0 ? factor : broadcast(1);
  }

  /// 1 in the lanes where the floor changes the cell.
  [[nodiscard]] Pack acts() const { return factor_ < 1 ? broadcast(1) : Pack{}; }

  /// Applies the floor. With a fixed factor this is linear, so the derivatives use it too.
  void scale(const AnyState& mean, Pack* values) const {
    for (Index c = 0; c < all_components_; ++c) {
      for (Pack& value : std::span(values + c * nodes_, nodes_))
        value = factor_ < 1 ? mean[c] + factor_ * (value - mean[c]) : value;
    }
  }

  void tangent(const Pack* z, const AnyState& mean_tangent, const ParameterVector& direction,
               Pack* tangent) {
    const auto [by_mean, by_density, by_coldest] = slopes();
    const Pack* points = points_of(work_.thermal_nodes.tangent(z, tangent, direction));
    const Pack* of_mean = work_.thermal_mean.tangent(mean_.data(), mean_tangent.data(), direction);
    const Pack change = acts() * (sum_of_products(by_mean, of_mean) +
                                  sum_of_products(by_density, pick(points, thinnest_)) +
                                  sum_of_products(by_coldest, pick(points, coldest_)));
    scale(mean_tangent, tangent);
    for (Index c = 0; c < all_components_; ++c) {
      for (Index i = c * nodes_; i < (c + 1) * nodes_; ++i)
        tangent[i] += change * (z[i] - mean_[c]);
    }
  }

  /// `volume` is that of a cell, by which the derivatives in `gradient` are weighted.
  void adjoint(const Pack* z, const AnyState& mean_adjoint, Pack* adjoint, CellAdjoint<Dim>& sums,
               double volume, ParameterVector& gradient) {
    const auto share_of = [&](Index node) { return space_.node_weights()[node] / power(2, Dim); };
    Pack seed = {};
    for (Index c = 0; c < all_components_; ++c) {
      for (Index i = 0; i < nodes_; ++i)
        seed += share_of(i) * adjoint[c * nodes_ + i] * (z[c * nodes_ + i] - mean_[c]);
    }
    seed *= volume * acts();
    scale({}, adjoint);
    sums.add_to_mean(acts() * (1.0 - factor_), mean_adjoint.data(), all_components_);

    const auto [by_mean, by_density, by_coldest] = slopes();
    sums.add_to_mean(
        broadcast(1 / volume),
        work_.thermal_mean.pull_back(mean_.data(), scaled(seed, by_mean).data(), gradient),
        all_components_);
    points_.assign(components * nodes_, Pack{});
    for (Index i = 0; i < nodes_; ++i) {
      add_to_node(points_.data(), nodes_, i, thinnest_ == index_of(i) ? seed : Pack{}, by_density);
      add_to_node(points_.data(), nodes_, i, coldest_ == index_of(i) ? seed : Pack{}, by_coldest);
    }
    convert_points(true);
    const Pack* by_nodes = work_.thermal_nodes.pull_back(z, points_.data(), gradient);
    for (Index i = 0; i < nodes_; ++i) {
      const double factor = 1 / (volume * share_of(i));
      for (Index c = 0; c < all_components_; ++c)
        adjoint[c * nodes_ + i] += factor * by_nodes[c * nodes_ + i];
    }
  }

 private:
  static Pack index_of(Index point) { return broadcast(static_cast<double>(point)); }

  [[nodiscard]] auto slopes() const {
    const auto factor = [this](const auto& mean, const auto& density, const auto& coldest) {
      return floor_factor<Dim>(mean, density[0], coldest, thermal_gas<Dual<Pack>>(), shares_);
    };
    return gradient_of(factor, thermal_mean_, std::array{least_density_}, coldest_state_);
  }

  [[nodiscard]] Pack place_of_least(const auto& value_at) const {
    Pack least = value_at(0);
    Pack place = {};
    for (Index i = 1; i < nodes_; ++i) {
      const Pack value = value_at(i);
      place = value < least ? index_of(i) : place;
      least = min(value, least);
    }
    return place;
  }

  [[nodiscard]] State pick(const Pack* points, Pack place) const {
    State q;
    for (int lane = 0; lane < lane_count; ++lane) {
      for (Index c = 0; c < components; ++c)
        q[c][lane] = points[c * nodes_ + static_cast<Index>(place[lane])][lane];
    }
    return q;
  }

  /// Where the floor must hold: the nodes, or the control points of a cell that is interpolated.
  const Pack* points_of(const Pack* values) {
    if (!any_lane(is_interpolated_ > 0)) return values;
    points_.assign(values, values + components * nodes_);
    convert_points(false);
    return points_.data();
  }

  void convert_points(bool transposed) {
    if (!any_lane(is_interpolated_ > 0)) return;
    const int n = to_control_points_.rows();
    std::array<Pack, 8> line;
    for (int axis = 0, stride = 1; axis < Dim; ++axis, stride *= n) {
      for (int number = 0; number < components * nodes_ / n; ++number) {
        Pack* values = &points_[first_node_of(number, stride, n)];
        for (Index i = 0; i < n; ++i) line[i] = values[i * stride];
        for (int i = 0; i < n; ++i) {
          Pack sum = {};
          for (int j = 0; j < n; ++j)
            sum += (transposed ? to_control_points_(j, i) : to_control_points_(i, j)) * line[j];
          values[Index{i} * stride] = is_interpolated_ > 0 ? sum : line[i];
        }
      }
    }
  }

  const Space& space_;
  Stabiliser::Work& work_;
  const Matrix& to_control_points_;
  Index nodes_;
  int all_components_;  ///< With the carried ones.
  Pack is_interpolated_;

  FloorShares shares_;
  const AnyState& mean_;
  State thermal_mean_;
  std::vector<Pack> points_;
  Pack thinnest_;  ///< In each lane, the index of the point with the least density.
  Pack coldest_;
  Pack least_density_;
  State coldest_state_;
  Pack factor_;
};

}  // namespace igrad
