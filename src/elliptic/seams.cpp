#include "elliptic/seams.hpp"

#include <algorithm>
#include <map>

#include "base/timer.hpp"

namespace igrad {
namespace {

/// The functions of an edge overlap those of its four faces.
constexpr double edge_damping = 0.7;

std::vector<SeamMode> seam_modes_of(const Space& space) {
  std::vector<SeamMode> modes;
  for_each_seam_mode(space.dimension(), space.basis().size(),
                     [&](const SeamMode& mode) { modes.push_back(mode); });
  return modes;
}

std::array<FacePlaces, 2> places_of(const std::vector<SeamMode>& modes) {
  std::array<FacePlaces, 2> places;
  for (int place = 0; place < std::ssize(modes); ++place) {
    for (int i = 0; i < modes[place].face_count; ++i) {
      places[i][modes[place].faces[i]].push_back(place);
    }
  }
  return places;
}

/// One over the function's energy in A, fading where the cell blocks already treat it well.
double seam_weight(const Space& space, const BlockModes& block, const BatchGeometry& geometry,
                   double alpha, const SeamMode& seam) {
  const int n = space.basis().size();
  const auto faces = std::span(seam.faces).first(seam.face_count);
  double mass = geometry.volume;
  double energy = 1;
  double penalised = 1;
  for (int axis = 0, rest = seam.mode; axis < space.dimension(); ++axis, rest /= n) {
    const double factor = alpha * geometry.scale[axis] * geometry.scale[axis];
    if (std::ranges::any_of(faces, [&](int face) { return face / 2 == axis; })) {
      mass *= 2 * block.ramp.mass;
      energy += factor * block.ramp.stiffness / block.ramp.mass;
      penalised += factor * block.ramp.penalised_stiffness / block.ramp.mass;
    } else {
      energy += factor * block.eigenvalues[rest % n];
      penalised += factor * block.eigenvalues[rest % n];
    }
  }
  const double missed = 1 - energy / penalised;
  return (seam.face_count == 2 ? edge_damping : 1) * missed * missed / (mass * energy);
}

/// 1 in the lanes whose cells have neighbours of their own size across all of a mode's faces.
Pack conforming_lanes(const Space& space, int batch, const SeamMode& mode) {
  Pack lanes = space.occupied(batch);
  for (const int face : std::span(mode.faces).first(mode.face_count)) {
    const int block = space.links().of_batches[batch][face].mortar_block;
    if (block != Mortars::none) lanes *= 1 - space.mortars().hanging_lanes(block);
  }
  return lanes;
}

}  // namespace

template <class Stored>
Seams<Stored>::Seams(const Space& space, const BlockModes& block_modes, double alpha)
    : modes_(seam_modes_of(space)),
      places_(places_of(modes_)),
      weights_(space, static_cast<int>(modes_.size()), 1),
      residuals_(space, weights_.components(), 1),
      corrections_(space, weights_.components(), 1),
      half_sums_(space, 6 * static_cast<int>(places_[1].front().size()), 1) {
  set_weights(block_modes, alpha);
}

/// Calls put(batch, place, sum) with the sum of the residuals of all cells that share a function.
template <class Stored>
void Seams<Stored>::sum_over_cells(const auto& put) {
  if (modes_.empty()) return;
  const auto look_ahead = [weights = weights_.view(), corrections = corrections_.view()](
                              int batch, int place) {
    prefetch(weights[batch] + place);
    prefetch(corrections[batch] + place);
  };
  const int edge_count = half_sums_.components();
  for_each_face_sum(weights_.space(), places_[0], std::as_const(residuals_).view(), look_ahead,
                    [&, halves = half_sums_.view()](int batch, int place, Pack sum) {
                      if (place >= edge_count) return put(batch, place, sum);
                      store(halves[batch][place], sum);
                    });
  if (edge_count == 0) return;
  for_each_face_sum(weights_.space(), places_[1], std::as_const(half_sums_).view(), look_ahead,
                    put);
}

template <class Stored>
void Seams<Stored>::set_weights(const BlockModes& block_modes, double alpha) {
  const Space& space = weights_.space();
  std::map<double, std::vector<double>> by_volume;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    std::vector<double>& weights = by_volume[space.geometry(batch).volume];
    for (std::size_t place = 0; place < modes_.size(); ++place) {
      store(residuals_[batch][place], conforming_lanes(space, batch, modes_[place]));
      if (place < weights.size()) continue;
      weights.push_back(
          seam_weight(space, block_modes, space.geometry(batch), alpha, modes_[place]));
    }
  }
  // All cells around an edge must agree to leave it out, or the preconditioner is not symmetric.
  sum_over_cells([&](int batch, int place, Pack cells) {
    const Pack weight = broadcast(by_volume[space.geometry(batch).volume][place]);
    store(weights_[batch][place], cells == 2.0 * modes_[place].face_count ? weight : Pack{});
  });
}

template <class Stored>
[[gnu::flatten]] double Seams<Stored>::solve() {
  const ScopedPhase phase(Phase::seams);
  Pack energy = {};
  sum_over_cells([&energy, weights = weights_.view(), residuals = residuals_.view(),
                  corrections = corrections_.view()](int batch, int place, Pack sum) {
    const Pack correction = widen(weights[batch][place]) * sum;
    energy += correction * widen(residuals[batch][place]);
    store(corrections[batch][place], correction);
  });
  return sum_of_lanes(energy);
}

template class Seams<Pack>;
template class Seams<FloatPack>;

}  // namespace igrad
