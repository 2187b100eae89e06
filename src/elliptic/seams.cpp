#include "elliptic/seams.hpp"

#include <algorithm>
#include <utility>

#include "base/timer.hpp"

namespace igrad {
namespace {

/// The faces that a mode's ramps lead to, or none for a corner. In cyclic order, so that every face
/// is the first of equally many modes.
std::vector<int> faces_of(const SeamMode& mode, int dimension) {
  std::vector<int> faces;
  for (int axis = 0; axis < dimension && mode.face_count < dimension; ++axis) {
    if (mode.sides[axis] >= 0) faces.push_back(2 * axis + mode.sides[axis]);
  }
  if (faces.size() == 2 && mode.sides[1] < 0) std::swap(faces[0], faces[1]);
  return faces;
}

std::array<FacePlaces, 2> places_of(const Space& space) {
  std::array<FacePlaces, 2> places;
  int place = 0;
  for (const SeamMode& mode : seam_modes_of(space)) {
    auto* next = places.begin();
    for (const int face : faces_of(mode, space.dimension())) (*next++)[face].push_back(place);
    ++place;
  }
  return places;
}

}  // namespace

template <class Stored>
Seams<Stored>::Seams(const Space& space, const BlockModes& block_modes, double alpha)
    : places_(places_of(space)),
      weights_(space, seam_mode_count(space.dimension(), space.basis().size()), 1),
      residuals_(space, weights_.components(), 1),
      corrections_(space, weights_.components(), 1),
      half_sums_(space, 6 * static_cast<int>(places_[1].front().size()), 1) {
  set_weights(block_modes, alpha);
  if (weights_.components() > 0 && space.mesh().finest_level() > 0)
    hanging_.emplace(weights_, block_modes, alpha);
}

/// Calls put(batch, place, sum) with the sum of the residuals of all cells that share a function.
template <class Stored>
void Seams<Stored>::sum_over_cells(const auto& put) {
  if (weights_.components() == 0) return;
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
  const std::vector<SeamMode> modes = seam_modes_of(space);
  std::vector<double> weights;
  for (int level = 0; level <= space.mesh().finest_level(); ++level) {
    for (const SeamMode& mode : modes)
      weights.push_back(seam_weight(space, block_modes, alpha, level, mode));
  }

  // Counts the cells around each seam whose faces there do not hang, so that all of them agree.
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    std::ranges::fill(std::span(residuals_[batch], modes.size()), Stored{} + 1);
    for (int face = 0; face < 2 * space.dimension(); ++face) {
      const int block = space.links().of_batches[batch][face].mortar_block;
      const Pack conforms =
          space.occupied(batch) -
          (block == Mortars::none ? Pack{} : space.mortars().hanging_lanes(block));
      for (const FacePlaces& places : places_) {
        for (const int place : places[face])
          store(residuals_[batch][place], conforms * widen(residuals_[batch][place]));
      }
    }
  }
  sum_over_cells([&](int batch, int place, Pack cells) {
    const Pack weight = broadcast(weights[space.geometry(batch).level * modes.size() + place]);
    store(weights_[batch][place], cells == 2.0 * modes[place].face_count ? weight : Pack{});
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
  const double on_hanging =
      hanging_ ? hanging_->solve(std::as_const(residuals_).view(), corrections_.view()) : 0;
  return sum_of_lanes(energy) + on_hanging;
}

template class Seams<Pack>;
template class Seams<FloatPack>;

}  // namespace igrad
