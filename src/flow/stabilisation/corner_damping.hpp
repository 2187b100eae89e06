#pragma once

#include "flow/stabilisation/cell_values.hpp"

namespace igrad {

/// Damps those cells of a batch that touch a convex corner. Without it the flow separates there,
/// and sheds vortices that the Euler equations do not have. Each axis has two bands of modes: the
/// slope, and the modes of degree 2 and above. With H the projection on a band,
/// y = (product over bands of 1 - share H) z.  It acts in few cells, so its loops have their
/// lengths at run time.
template <int Dim>
class CornerDamping {
  static constexpr int bands = 2 * Dim;
  using State = Conserved<Pack, Dim>;

 public:
  [[gnu::noinline]] CornerDamping(const Stabiliser::Tables& tables, int batch, double duration,
                                  const State& mean, const Gas<Pack>& gas,
                                  const Axes<Pack, Dim>& axes)
      : space_(*tables.space),
        components_(tables.components),
        gas_(gas),
        mean_(mean),
        axes_(axes),
        rates_(tables.corners.values()[tables.corners.number_of(batch)]) {
    for (int band = 0; band < bands; ++band) {
      reaches_[band] =
          duration * space_.basis().size() / 2 * space_.geometry(batch).scale[band / 2];
      decays_[band] = decay_of(band, FlowPoint<Pack, Dim>(mean, gas_), gas_);
      shares_[band] = share_lost_in(decays_[band]);
    }
  }

  void apply(Pack* values) const {
    for (int band = 0; band < bands; ++band) add_band(band, -shares_[band], values, values);
  }

  // The projections commute and are self-adjoint, so  dy / d(share) = -H y / (1 - share).

  void tangent(const Pack* y, const CellTangent<Dim>& change, const BandRates& rate_changes,
               Pack* tangent) const {
    apply(tangent);
    for (int band = 0; band < bands; ++band) {
      const auto [by_mean, by_gas] = share_derivatives(band);
      const Pack growth = change.along(by_mean, by_gas) +
                          share_by_log_decay(decays_[band]) * change.log_speeds[band / 2] +
                          share_by_rate(band) * rate_changes[band];
      add_band(band, growth / (shares_[band] - 1.0), y, tangent);
    }
  }

  /// Returns the derivatives by the rates, per volume.
  BandRates adjoint(const Pack* y, Pack* adjoint, CellAdjoint<Dim>& sums) const {
    BandRates by_rates = {};
    const Index nodes = space_.nodes_per_cell();
    for (int band = 0; band < bands; ++band) {
      Pack seed = {};
      for_each_part(band, y, [&](Index i, Pack part) {
        seed += space_.node_weights()[i % nodes] * adjoint[i] * part;
      });
      const auto [by_mean, by_gas] = share_derivatives(band);
      seed /= power(2, Dim) * (shares_[band] - 1.0);
      sums.add(seed, by_mean, by_gas);
      sums.log_speeds[band / 2] += seed * share_by_log_decay(decays_[band]);
      by_rates[band] = seed * share_by_rate(band);
    }
    apply(adjoint);
    return by_rates;
  }

 private:
  template <class Number>
  [[nodiscard]] Number decay_of(int band, const FlowPoint<Number, Dim>& mean,
                                const Gas<Number>& gas) const {
    return mean.wave_speed(axes_[band / 2], gas) * (reaches_[band] * rates_[band]);
  }

  [[nodiscard]] Pack share_by_rate(int band) const {
    const Pack speed = FlowPoint<Pack, Dim>(mean_, gas_).wave_speed(axes_[band / 2], gas_);
    return share_lost_in(Dual{decays_[band], speed * reaches_[band]}).derivative;
  }

  [[nodiscard, gnu::noinline]] auto share_derivatives(int band) const {
    const auto share = [&](const auto& q, const auto& parameters) {
      const Gas<Dual<Pack>> law = {parameters};
      return share_lost_in(decay_of(band, FlowPoint<Dual<Pack>, Dim>(q, law), law));
    };
    return gradient_of(share, mean_, gas_.parameters);
  }

  /// Calls visit(place, projected values at that place). `visit` may change the value there.
  void for_each_part(int band, const Pack* values, const auto& visit) const {
    const Basis& basis = space_.basis();
    const int n = basis.size();
    const int stride = power(n, band / 2);
    // At degree 1, the nodes' quadrature is not exact for the square of a slope.
    const double inverse_norm = n == 2 ? 0.5 : 1.5;
    for (int line = 0; line < components_ * space_.nodes_per_cell() / n; ++line) {
      const Index first = first_node_of(line, stride, n);
      Pack mean = {};
      Pack slope = {};
      for (Index i = 0; i < n; ++i) {
        mean += basis.weights[i] / 2 * values[first + i * stride];
        slope += inverse_norm * basis.weights[i] * basis.nodes[i] * values[first + i * stride];
      }
      for (Index i = 0; i < n; ++i) {
        const Pack sloping = basis.nodes[i] * slope;
        visit(first + i * stride,
              band % 2 == 0 ? sloping : values[first + i * stride] - mean - sloping);
      }
    }
  }

  /// to += factor H from
  [[gnu::noinline]] void add_band(int band, Pack factor, const Pack* from, Pack* to) const {
    for_each_part(band, from, [&](Index i, Pack part) { to[i] += factor * part; });
  }

  const Space& space_;
  int components_;
  Gas<Pack> gas_;
  State mean_;
  Axes<Pack, Dim> axes_;
  const BandRates& rates_;
  std::array<double, bands> reaches_;
  std::array<Pack, bands> decays_;
  std::array<Pack, bands> shares_;
};

}  // namespace igrad
