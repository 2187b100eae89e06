#include "elliptic/cell_blocks.hpp"

#include "base/timer.hpp"
#include "dg/kernels/look_ahead.hpp"
#include "elliptic/block_transforms.hpp"

namespace igrad {
namespace {

template <class S, class Stored>
[[gnu::flatten]] Pack descend_batch(BlockTransforms<S>& transforms,
                                    CellBlocks::Descent<Stored> descent, int batch, int coming,
                                    FieldView<const FloatPack> roots, const double* inverse,
                                    FieldView<Stored> seams, Pack* corners) {
  const FloatPack* root = roots[batch];
  Stored* r = descent.r[batch];
  const Stored* product = descent.product[batch];
  Stored* modes = descent.modes[batch];
  const bool has_step = descent.step != 0;
  Pack energy = {};
  const auto sums = transforms.to_modes(
      [&](Index part) {
        const LookAhead<S> ahead{coming, part};
        ahead.cells(descent.r);
        ahead.cells(descent.modes);
        ahead.template values<BlockTransforms<S>::seam_count>(seams);
        ahead.cells(roots);
      },
      [&](Index node) {
        Pack value = widen(r[node]);
        if (has_step) {
          value -= descent.step * widen(product[node]);
          store(r[node], value);
        }
        return widen(root[node]) * value;
      },
      [&](Index mode, Pack value) {
        const Pack solved = inverse[mode] * value;
        energy += solved * value;
        store(modes[mode], solved);
      });
  transforms.to_seams(seams[batch]);
  for (std::size_t i = 0; i < sums.size(); ++i) corners[batch * sums.size() + i] = sums[i];
  return energy;
}

template <class S, class Stored>
[[gnu::flatten]] void ascend_batch(BlockTransforms<S>& transforms,
                                   CellBlocks::Ascent<Stored> ascent, int batch, int coming,
                                   FieldView<const FloatPack> roots, FieldView<const Stored> seams,
                                   const Pack* corners) {
  const FloatPack* root = roots[batch];
  const Stored* modes = ascent.modes[batch];
  Stored* direction = ascent.direction[batch];
  Pack* x = ascent.x[batch];
  const bool has_step = ascent.step != 0;
  const bool is_last = ascent.last_step != 0;
  typename BlockTransforms<S>::Corners own;
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = corners[batch * own.size() + i];
  transforms.from_seams(seams[batch]);
  transforms.to_nodes(
      [&](Index part) {
        const LookAhead<S> ahead{coming, part};
        ahead.cells(ascent.modes);
        if (has_step || !is_last) ahead.cells(ascent.direction);
        ahead.cells(roots);
        ahead.template values<BlockTransforms<S>::seam_count>(seams);
        if (has_step || is_last) ahead.cells(ascent.x);
      },
      [&](Index mode) { return widen(modes[mode]) + transforms.seam_part(mode); }, own,
      [&](Index node, Pack value) {
        value *= widen(root[node]);
        if (has_step) {
          const Pack old = widen(direction[node]);
          x[node] += ascent.step * old;
          value += ascent.beta * old;
        }
        if (is_last) {
          x[node] += ascent.last_step * value;
        } else {
          store(direction[node], value);
        }
      });
}

}  // namespace

CellBlocks::CellBlocks(const FloatField& root_density, double alpha)
    : root_density_(&root_density),
      modes_(root_density.space().basis(), root_density.space().dimension()) {
  const Space& space = root_density.space();
  const int n = space.basis().size();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const BatchGeometry& geometry = space.geometry(batch);
    std::vector<double>& inverses = inverse_eigenvalues_[geometry.volume];
    for (int mode = static_cast<int>(inverses.size()); mode < space.nodes_per_cell(); ++mode) {
      double eigenvalue = 1;
      for (int axis = 0, rest = mode; axis < space.dimension(); ++axis, rest /= n) {
        const double scale = geometry.scale[axis];
        eigenvalue += alpha * scale * scale * modes_.eigenvalues[rest % n];
      }
      inverses.push_back(1 / (geometry.volume * eigenvalue));
    }
  }
}

template <class Stored>
double CellBlocks::descend(const Descent<Stored>& descent, FieldView<Stored> seams,
                           Pack* corners) const {
  const ScopedPhase phase(Phase::cell_blocks);
  const Space& space = root_density_->space();
  Pack energy = {};
  dispatch(space, [&]<class S>(S /*shape*/) {
    BlockTransforms<S> transforms(space.basis(), modes_);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      energy += descend_batch(
          transforms, descent, batch, space.batch_ahead(batch), root_density_->view(),
          inverse_eigenvalues_.at(space.geometry(batch).volume).data(), seams, corners);
    }
  });
  return sum_of_lanes(energy);
}

template <class Stored>
void CellBlocks::ascend(const Ascent<Stored>& ascent, FieldView<const Stored> seams,
                        const Pack* corners) const {
  const ScopedPhase phase(Phase::cell_blocks);
  const Space& space = root_density_->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    BlockTransforms<S> transforms(space.basis(), modes_);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      ascend_batch(transforms, ascent, batch, space.batch_ahead(batch), root_density_->view(),
                   seams, corners);
    }
  });
}

template double CellBlocks::descend(const Descent<Pack>&, FieldView<Pack>, Pack*) const;
template double CellBlocks::descend(const Descent<FloatPack>&, FieldView<FloatPack>, Pack*) const;
template void CellBlocks::ascend(const Ascent<Pack>&, FieldView<const Pack>, const Pack*) const;
template void CellBlocks::ascend(const Ascent<FloatPack>&, FieldView<const FloatPack>,
                                 const Pack*) const;

}  // namespace igrad
