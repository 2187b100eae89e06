#pragma once

#include <array>

#include "dg/kernels/line_basis.hpp"
#include "dg/kernels/shape.hpp"
#include "elliptic/block_modes.hpp"
#include "elliptic/seam_modes.hpp"

namespace igrad {

/// The tensor-product transforms of one batch, between nodal values and the three parts of
/// TwoLevel: block modes, seam modes and cell corners. CellBlocks defines the matrix S.
template <class S>
class BlockTransforms {
  static constexpr int n = S::n;
  static constexpr int evens = Folded<Pack, n>::evens;
  static constexpr int odds = Folded<Pack, n>::odds;
  static constexpr int lower_ramp = BlockModes::ramp_to(0, n);
  static constexpr int upper_ramp = BlockModes::ramp_to(1, n);
  using Values = std::array<Pack, n>;

 public:
  static constexpr int corner_count = 1 << S::dimension;
  static constexpr int seam_count = seam_mode_count(S::dimension, n);
  using Corners = std::array<Pack, corner_count>;

  BlockTransforms(const Basis& basis, const BlockModes& modes) {
    for (int i = 0; i < evens; ++i) {
      for (int j = 0; j < evens; ++j)
        even_[i][j] = even_transpose_[j][i] = factor_of(modes.even(i, j));
    }
    for (int i = 0; i < odds; ++i) {
      for (int j = 0; j < odds; ++j) odd_[i][j] = odd_transpose_[j][i] = factor_of(modes.odd(i, j));
    }
    for (int i = 0; i < evens; ++i) ramp_.even[i] = factor_of(modes.ramp.by_mode[i]);
    for (int i = 0; i < odds; ++i) ramp_.odd[i] = factor_of(modes.ramp.by_mode[evens + i]);
    for (int i = 0; i < n; ++i) {
      hats_[0][i] = factor_of((1 - basis.nodes[i]) / 2);
      hats_[1][i] = factor_of((1 + basis.nodes[i]) / 2);
    }
    for (int line = 0; line < S::lines; ++line) {
      for (int edge = 0; edge < corner_count / 2; ++edge) {
        edge_hats_[line][edge] = (S::dimension > 1 ? hats_[edge % 2][line % n] : factor_of(1)) *
                                 (S::dimension > 2 ? hats_[edge / 2][line / n] : factor_of(1));
      }
    }
  }

  /// Reads nodal values from read(node), and passes S^T times them to write(mode, value). Returns
  /// the values tested with the multilinear function of each corner.
  Corners to_modes(const auto& look_ahead, const auto& read, const auto& write) {
    Corners corners = {};
    const auto keep = [&](Index mode, Pack value) { write(mode, scratch_[mode] = value); };
    unrolled<S::dimension>([&](auto axis) {
      along(axis, axis == 0, axis == S::dimension - 1, read, keep, [&](Index line, Values values) {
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

  /// Tests the values that to_modes() has just read with the seam modes.
  template <class Stored>
  void to_seams(Stored* seams) {
    if constexpr (seam_count == 0) return;
    unrolled<S::dimension>([&](auto axis) {
      S::for_each_first_node(axis, [&](Index /*line*/, Index first) {
        Pack* modes = &scratch_[first];
        Pack even = ramp_.even[0] * modes[0];
        Pack odd = ramp_.odd[0] * modes[evens * S::stride(axis)];
        for (int i = 1; i < evens; ++i) even += ramp_.even[i] * modes[i * S::stride(axis)];
        for (int i = 1; i < odds; ++i) odd += ramp_.odd[i] * modes[(evens + i) * S::stride(axis)];
        modes[lower_ramp * S::stride(axis)] = even - odd;
        modes[upper_ramp * S::stride(axis)] = even + odd;
      });
    });
#pragma GCC unroll 128
    for (int mode = 0; mode < S::nodes; ++mode) {
      if (places[mode] >= 0) store(seams[places[mode]], scratch_[mode]);
    }
  }

  /// The transpose of to_seams(). Its result is seam_part(mode), until to_nodes() has read it.
  template <class Stored>
  void from_seams(const Stored* seams) {
#pragma GCC unroll 128
    for (int mode = 0; mode < S::nodes; ++mode) {
      scratch_[mode] = places[mode] >= 0 ? widen(seams[places[mode]]) : Pack{};
    }
    if constexpr (seam_count == 0) return;
    unrolled<S::dimension>([&](auto axis) {
      S::for_each_first_node(axis, [&](Index /*line*/, Index first) {
        Pack* modes = &scratch_[first];
        const Pack lower = std::exchange(modes[lower_ramp * S::stride(axis)], Pack{});
        const Pack upper = std::exchange(modes[upper_ramp * S::stride(axis)], Pack{});
        for (int i = 0; i < evens; ++i)
          modes[i * S::stride(axis)] += ramp_.even[i] * (upper + lower);
        for (int i = 0; i < odds; ++i)
          modes[(evens + i) * S::stride(axis)] += ramp_.odd[i] * (upper - lower);
      });
    });
  }
  [[nodiscard]] Pack seam_part(Index mode) const { return scratch_[mode]; }

  /// The transpose of to_modes().
  void to_nodes(const auto& look_ahead, const auto& read, const Corners& corners,
                const auto& write) {
    unrolled<S::dimension>([&](auto pass) {
      constexpr int axis = S::dimension - 1 - pass;
      along(axis, pass == 0, axis == 0, read, write, [&](Index line, Values values) {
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
  /// The index of each mode among the seam modes, or -1.
  static constexpr auto places = [] {
    std::array<int, S::nodes> table = {};
    table.fill(-1);
    int next = 0;
    for_each_seam_mode(S::dimension, n, [&](const SeamMode& seam) { table[seam.mode] = next++; });
    return table;
  }();

  void along(int axis, bool is_first, bool is_last, const auto& read, const auto& write,
             const auto& transform) {
    S::for_each_first_node(axis, [&](Index line, Index first) {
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
    });
  }

  void restrict_line(Index line, const Values& values, Corners& corners) const {
    const std::array<Pack, 2> ends = multiply(hats_, values);
    for (int corner = 0; corner < corner_count; ++corner) {
      corners[corner] += edge_hats_[line][corner / 2] * ends[corner % 2];
    }
  }

  void interpolate_line(Index line, const Corners& corners, Values& values) const {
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
  Folded<Factor, n> ramp_ = {};
  SmallMatrix<2, n> hats_ = {};  ///< The two linear functions at the nodes of a line.
  /// The products of the linear functions of y and z, on each line along x.
  SmallMatrix<S::lines, corner_count / 2> edge_hats_ = {};
  std::array<Pack, S::nodes> scratch_;
};

}  // namespace igrad
