#include "elliptic/cell_blocks.hpp"

#include "base/timer.hpp"
#include "dg/line_basis.hpp"
#include "dg/look_ahead.hpp"
#include "dg/shape.hpp"

namespace igrad {
namespace {

/// The tensor-product transforms of one batch: to and from the modes and the corners.
template <class S>
class Transforms {
  static constexpr int n = S::n;
  static constexpr int evens = Folded<Pack, n>::evens;
  static constexpr int odds = Folded<Pack, n>::odds;
  using Values = std::array<Pack, n>;

 public:
  static constexpr int corner_count = 1 << S::dimension;
  using Corners = std::array<Pack, corner_count>;

  Transforms(const Basis& basis, const BlockModes& modes) {
    for (int i = 0; i < evens; ++i) {
      for (int j = 0; j < evens; ++j) even_[i][j] = even_transpose_[j][i] = modes.even(i, j);
    }
    for (int i = 0; i < odds; ++i) {
      for (int j = 0; j < odds; ++j) odd_[i][j] = odd_transpose_[j][i] = modes.odd(i, j);
    }
    for (int i = 0; i < n; ++i) {
      hats_[0][i] = (1 - basis.nodes[i]) / 2;
      hats_[1][i] = (1 + basis.nodes[i]) / 2;
    }
    for (int line = 0; line < S::lines; ++line) {
      for (int edge = 0; edge < corner_count / 2; ++edge) {
        edge_hats_[line][edge] = (S::dimension > 1 ? hats_[edge % 2][line % n] : 1) *
                                 (S::dimension > 2 ? hats_[edge / 2][line / n] : 1);
      }
    }
  }

  /// Takes nodal values from read(node), and gives S^T of them to write(mode, value).
  Corners to_modes(const auto& look_ahead, const auto& read, const auto& write) {
    Corners corners = {};
    unrolled<S::dimension>([&](auto axis) {
      along(axis, axis == 0, axis == S::dimension - 1, read, write, [&](int line, Values values) {
        look_ahead(axis * S::lines + line);
        if (axis == 0) restrict_line(line, values, corners);
        const Folded<Pack, n> folded = fold(values);
        for (int i = 0; i < evens; ++i) values[i] = dot(even_[i], folded.even);
        for (int i = 0; i < odds; ++i) values[evens + i] = dot(odd_[i], folded.odd);
        return values;
      });
    });
    return corners;
  }

  /// The transpose of to_modes().
  void to_nodes(const auto& look_ahead, const auto& read, const Corners& corners,
                const auto& write) {
    unrolled<S::dimension>([&](auto pass) {
      constexpr int axis = S::dimension - 1 - pass;
      along(axis, pass == 0, axis == 0, read, write, [&](int line, Values values) {
        look_ahead(pass * S::lines + line);
        Folded<Pack, n> modes;
        for (int i = 0; i < evens; ++i) modes.even[i] = values[i];
        for (int i = 0; i < odds; ++i) modes.odd[i] = values[evens + i];
        values = unfold(Folded<Pack, n>{multiply(even_transpose_, modes.even),
                                        multiply(odd_transpose_, modes.odd)});
        if (axis == 0) interpolate_line(line, corners, values);
        return values;
      });
    });
  }

 private:
  void along(int axis, bool is_first, bool is_last, const auto& read, const auto& write,
             const auto& transform) {
#pragma GCC unroll 1
    for (int line = 0; line < S::lines; ++line) {
      const Index first = S::first_node(axis, line);
      Values values;
      for (int i = 0; i < n; ++i) {
        const Index node = first + i * S::stride(axis);
        values[i] = is_first ? read(node) : scratch_[node];
      }
      values = transform(line, values);
      for (int i = 0; i < n; ++i) {
        const Index node = first + i * S::stride(axis);
        if (is_last) {
          write(node, values[i]);
        } else {
          scratch_[node] = values[i];
        }
      }
    }
  }

  void restrict_line(int line, const Values& values, Corners& corners) const {
    const std::array<Pack, 2> ends = multiply(hats_, values);
    for (int corner = 0; corner < corner_count; ++corner) {
      corners[corner] += edge_hats_[line][corner / 2] * ends[corner % 2];
    }
  }

  void interpolate_line(int line, const Corners& corners, Values& values) const {
    std::array<Pack, 2> ends = {};
    for (int corner = 0; corner < corner_count; ++corner) {
      ends[corner % 2] += edge_hats_[line][corner / 2] * corners[corner];
    }
    for (int i = 0; i < n; ++i)
      values[i] = values[i] + hats_[0][i] * ends[0] + hats_[1][i] * ends[1];
  }

  SmallMatrix<evens, evens> even_ = {};
  SmallMatrix<evens, evens> even_transpose_ = {};
  SmallMatrix<odds, odds> odd_ = {};
  SmallMatrix<odds, odds> odd_transpose_ = {};
  SmallMatrix<2, n> hats_ = {};  ///< The two linear functions at the nodes of a line.
  SmallMatrix<S::lines, corner_count / 2> edge_hats_ = {};  ///< Their products across x-lines.
  std::array<Pack, S::nodes> scratch_;
};

template <class S, class Stored>
[[gnu::flatten]] Pack descend_batch(Transforms<S>& transforms, CellBlocks::Descent<Stored> descent,
                                    int batch, int coming, FieldView<const FloatPack> roots,
                                    const double* inverse, Pack* corners) {
  const FloatPack* root = roots[batch];
  Stored* r = descent.r[batch];
  const Stored* product = descent.product[batch];
  Stored* modes = descent.modes[batch];
  Pack energy = {};
  const auto sums = transforms.to_modes(
      [&](int part) {
        const LookAhead<S> ahead{coming, part};
        ahead.cells(descent.r);
        ahead.cells(descent.modes);
        ahead.cells(roots);
      },
      [&](Index node) {
        Pack value = widen(r[node]);
        if (descent.step != 0) {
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
  for (std::size_t i = 0; i < sums.size(); ++i) corners[batch * sums.size() + i] = sums[i];
  return energy;
}

template <class S, class Stored>
[[gnu::flatten]] void ascend_batch(Transforms<S>& transforms, CellBlocks::Ascent<Stored> ascent,
                                   int batch, int coming, FieldView<const FloatPack> roots,
                                   const Pack* corners) {
  const FloatPack* root = roots[batch];
  const Stored* modes = ascent.modes[batch];
  Stored* direction = ascent.direction[batch];
  Pack* x = ascent.x[batch];
  typename Transforms<S>::Corners own;
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = corners[batch * own.size() + i];
  transforms.to_nodes(
      [&](int part) {
        const LookAhead<S> ahead{coming, part};
        ahead.cells(ascent.modes);
        ahead.cells(ascent.direction);
        ahead.cells(roots);
        if (ascent.beta != 0) ahead.cells(ascent.x);
      },
      [&](Index mode) { return widen(modes[mode]); }, own,
      [&](Index node, Pack value) {
        value *= widen(root[node]);
        if (ascent.beta != 0) {
          const Pack old = widen(direction[node]);
          x[node] += ascent.step * old;
          value += ascent.beta * old;
        }
        store(direction[node], value);
      });
}

}  // namespace

CellBlocks::CellBlocks(const FloatField& root_density, double alpha)
    : root_density_(&root_density), modes_(root_density.space().basis()) {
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
double CellBlocks::descend(const Descent<Stored>& descent, Pack* corners) const {
  const ScopedPhase phase(Phase::cell_blocks);
  const Space& space = root_density_->space();
  Pack energy = {};
  dispatch(space, [&]<class S>(S /*shape*/) {
    Transforms<S> transforms(space.basis(), modes_);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      energy +=
          descend_batch(transforms, descent, batch, std::min(batch + 2, space.batch_count() - 1),
                        root_density_->view(),
                        inverse_eigenvalues_.at(space.geometry(batch).volume).data(), corners);
    }
  });
  return sum_of_lanes(energy);
}

template <class Stored>
void CellBlocks::ascend(const Ascent<Stored>& ascent, const Pack* corners) const {
  const ScopedPhase phase(Phase::cell_blocks);
  const Space& space = root_density_->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    Transforms<S> transforms(space.basis(), modes_);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      ascend_batch(transforms, ascent, batch, std::min(batch + 2, space.batch_count() - 1),
                   root_density_->view(), corners);
    }
  });
}

template double CellBlocks::descend(const Descent<Pack>&, Pack*) const;
template double CellBlocks::descend(const Descent<FloatPack>&, Pack*) const;
template void CellBlocks::ascend(const Ascent<Pack>&, const Pack*) const;
template void CellBlocks::ascend(const Ascent<FloatPack>&, const Pack*) const;

}  // namespace igrad
