#include "elliptic/seams.hpp"

#include <utility>

#include "base/timer.hpp"
#include "dg/kernels/face_sums.hpp"

namespace igrad {
namespace {

/// A number that encodes which of a mode's faces are on the boundary, and is 0 if any of them
/// hangs. The marks of the k cells around a seam sum to k times one cell's mark only if all are
/// equal.
Pack boundary_mark_of(const Space& space, int batch, const SeamMode& mode) {
  Pack mark = space.occupied(batch);
  for (int axis = 0; axis < space.dimension(); ++axis) {
    if (mode.sides[axis] < 0) continue;
    const int block = space.links().of_batches[batch][2 * axis + mode.sides[axis]].term_block;
    if (block == Mortars::none) continue;
    mark *=
        1 - space.links().given_lanes[block] + (5 + 6 * axis) * space.links().boundary_lanes[block];
  }
  return mark;
}

}  // namespace

template <class Stored>
Seams<Stored>::Seams(const Space& space, const BlockModes& block_modes, double alpha)
    : edges_per_face_(space.dimension() == 3 ? 2 * (space.degree() - 1) : 0),
      roots_(space, seam_mode_count(space.dimension(), space.basis().size()), 1),
      residuals_(space, roots_.components(), 1),
      corrections_(space, roots_.components(), 1),
      half_sums_(space, 6 * edges_per_face_, 1) {
  const std::vector<SeamMode> modes = seam_modes_of(space);
  if (modes.empty()) return;
  per_face_ = (roots_.components() - (1 << space.dimension())) / (2 * space.dimension());
  second_places_.resize(modes.size());
  for (int face = 0; face < 6 && edges_per_face_ > 0; ++face) {
    for (int place = 0; place < std::ssize(modes); ++place) {
      if (modes[place].face_count != 2 || modes[place].face(1) != face) continue;
      second_places_[place] = static_cast<int>(first_places_.size());
      first_places_.push_back(place);
    }
  }
  const SeamRoots roots = seam_roots_of(space, block_modes, alpha);
  set_weights(modes, roots);
  // Three cells meet at the edge of a solid, which only the general form can express.
  const bool has_solid_edges = space.dimension() == 3 && space.mesh().box().solid;
  if (space.mesh().finest_level() > 0 || has_solid_edges)
    hanging_.emplace(roots_, block_modes, roots);
}

/// Calls put(batch, place, cells, sum) with the sum of the residuals of all cells around a seam.
template <class Stored>
void Seams<Stored>::sum_over_cells(const auto& put) {
  if (per_face_ == 0) return;
  const Space& space = roots_.space();
  for_each_face_sum(space, std::as_const(residuals_).view(), per_face_,
                    [&](int batch, int face, const auto& sum) {
                      const int first = face * per_face_;
                      prefetch(roots_[space.batch_ahead(batch)] + first, per_face_);
                      prefetch(corrections_[space.batch_ahead(batch)] + first, per_face_);
                      Stored* halves = half_sums_[batch];
                      for (int i = 0; i < edges_per_face_; ++i)
                        halves[second_places_[first + i]] = sum(i);
                      for (int i = edges_per_face_; i < per_face_; ++i)
                        put(batch, first + i, 2, sum(i));
                    });
  if (edges_per_face_ == 0) return;
  for_each_face_sum(
      space, std::as_const(half_sums_).view(), edges_per_face_,
      [&](int batch, int face, const auto& sum) {
        prefetch(roots_[space.batch_ahead(batch)] + face * per_face_, edges_per_face_);
        prefetch(corrections_[space.batch_ahead(batch)] + face * per_face_, edges_per_face_);
        const int* places = &first_places_[face * edges_per_face_];
        for (int i = 0; i < edges_per_face_; ++i) put(batch, places[i], 4, sum(i));
      });
}

template <class Stored>
void Seams<Stored>::set_weights(const std::vector<SeamMode>& modes, const SeamRoots& roots) {
  const Space& space = roots_.space();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (std::size_t place = 0; place < modes.size(); ++place) {
      store(residuals_[batch][place], boundary_mark_of(space, batch, modes[place]));
    }
  }
  // All cells around a seam must agree on whether it hangs, or the preconditioner is not symmetric.
  sum_over_cells([&](int batch, int place, int cells, Stored marks) {
    const Pack own = widen(residuals_[batch][place]);
    const Pack root = broadcast(roots[space.geometry(batch).level][place]);
    store(roots_[batch][place], own > 0 && widen(marks) == broadcast(cells) * own ? root : Pack{});
  });
}

template <class Stored>
[[gnu::flatten]] double Seams<Stored>::solve() {
  const ScopedPhase phase(Phase::seams);
  Pack on_faces = {};
  Pack on_edges = {};
  sum_over_cells([&, roots = roots_.view(), corrections = corrections_.view()](
                     int batch, int place, int cells, Stored sum) {
    const auto root = __builtin_convertvector(roots[batch][place], Stored);
    const Stored amplitude = root * sum;
    (cells == 2 ? on_faces : on_edges) += widen(amplitude) * widen(amplitude);
    corrections[batch][place] = root * amplitude;
  });
  const double on_hanging =
      hanging_ ? hanging_->solve(std::as_const(residuals_).view(), corrections_.view()) : 0;
  return sum_of_lanes(on_faces / 2 + on_edges / 4) + on_hanging;
}

template class Seams<Pack>;
template class Seams<FloatPack>;

}  // namespace igrad
