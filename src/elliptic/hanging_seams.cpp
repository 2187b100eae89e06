#include "elliptic/hanging_seams.hpp"

#include <cmath>
#include <stdexcept>

#include "base/exchange.hpp"
#include "base/lapack.hpp"
#include "elliptic/integer_points.hpp"

namespace igrad {
namespace {

/// Smaller shares of a function are left out, to keep the matrix sparse.
constexpr double least_share = 0.01;

/// Row j is function j of the seam basis on one half of its line, in the seam basis of that half.
Matrix seam_basis_on_half(const Basis& basis, Matrix seam_basis, int half) {
  const Matrix interpolation = interpolation_to_half(basis, half);
  PetscBLASInt n = basis.size();
  Matrix result(n, n);
  for (int j = 0; j < n; ++j) {
    for (int node = 0; node < n; ++node) {
      for (int i = 0; i < n; ++i) result(j, node) += interpolation(node, i) * seam_basis(j, i);
    }
  }
  std::vector<PetscBLASInt> pivots(n);
  PetscBLASInt info = 0;
  LAPACKgesv_(&n, &n, &seam_basis(0, 0), &n, pivots.data(), &result(0, 0), &n, &info);
  if (info != 0) throw std::runtime_error("LAPACK could not invert the seam basis");
  return result;
}

/// Lists the seam functions that have a share in each entry, where an entry is one seam mode of one
/// cell. Functions are identified by names on which all ranks agree.
class FunctionList {
 public:
  FunctionList(const Space& space, const BlockModes& block_modes, const SeamRoots& roots)
      : space_(space),
        modes_(seam_modes_of(space)),
        hanging_axes_(space.mesh().vertices().hanging_axes),
        halves_{seam_basis_on_half(space.basis(), block_modes.seam_basis, 0),
                seam_basis_on_half(space.basis(), block_modes.seam_basis, 1)},
        roots_(roots) {}

  /// Adds the row of an entry that has no weight in Seams. Returns false, and adds no row, if no
  /// function has a share in the entry.
  bool add_row(int cell, int place) {
    const Quadrant own = space_.mesh().cells()[cell];
    const std::size_t before = names.size();
    const unsigned axes = axes_in_parent(own, modes_[place]);
    const int centre = (cell << space_.dimension()) + static_cast<int>(own.child_number() ^ axes);
    if (hanging_axes_[centre] == 0) {
      add(own, place, 1);
    } else {
      for (int other = 0; other < std::ssize(modes_); ++other) {
        add(own.parent(), other, share_of(modes_[other], own, modes_[place], axes));
      }
    }
    if (names.size() > before) row_ends.push_back(names.size());
    return names.size() > before;
  }

  /// This rank's functions: those whose centres lie in its cells, and some on the boundary.
  /// Collective.
  [[nodiscard]] std::vector<IntegerPoint> owned() const {
    const Mesh& mesh = space_.mesh();
    const auto centre_of = [&](const IntegerPoint& name) {
      Quadrant centre{.level = mesh.finest_level()};
      for (int axis = 0; axis < 3; ++axis) {
        centre.index[axis] = static_cast<int>(name[axis] / space_.basis().size() / 2);
      }
      return centre;
    };
    std::vector<IntegerPoint> own = names;
    std::erase_if(own, [&](const auto& name) { return !holds_gas(centre_of(name), mesh.box()); });
    own = send_to_owners(space_.comm(), std::move(own),
                         [&](const IntegerPoint& name) { return mesh.owners(centre_of(name))[0]; });
    if (mesh.box().has_boundary()) adopt_unowned(space_.comm(), own, names);
    return own;
  }

  std::vector<IntegerPoint> names;
  std::vector<double> shares;
  std::vector<std::size_t> row_ends;

 private:
  /// Takes the smallest face, edge or corner of the parent cell (or its interior) that contains the
  /// mode's face, edge or corner, and returns the axes along which that part extends, as bits. The
  /// part hangs if its centre, which is a corner of the cell, hangs.
  [[nodiscard]] unsigned axes_in_parent(const Quadrant& cell, const SeamMode& mode) const {
    unsigned axes = 0;
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      if (mode.sides[axis] != cell.index[axis] % 2) axes |= 1U << axis;
    }
    return axes;
  }

  [[nodiscard]] double share_of(const SeamMode& of_parent, const Quadrant& cell,
                                const SeamMode& own, unsigned axes) const {
    double share = 1;
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      if ((axes >> axis) % 2 == 1) {
        share *= halves_[cell.index[axis] % 2](of_parent.factors[axis], own.factors[axis]);
      } else if (of_parent.factors[axis] != own.factors[axis]) {
        return 0;
      }
    }
    return share;
  }

  /// Adds a function to the current row. Its name combines the centre of its seam, in half widths
  /// of the finest cells, with the numbers of its modes along the seam.
  void add(const Quadrant& cell, int place, double share) {
    const double root = roots_[cell.level][place];
    if (root == 0 || std::abs(share) < least_share) return;
    const SeamMode& mode = modes_[place];
    IntegerPoint name = {};
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      const bool is_along = mode.sides[axis] < 0;
      std::int64_t centre = 2 * cell.index[axis] + (is_along ? 1 : 2 * mode.sides[axis]);
      if (const Box& box = space_.mesh().box(); box.periodic[axis])
        centre %= 2 * cells_along(cell, box, axis);
      name[axis] = (centre << (space_.mesh().finest_level() - cell.level)) * space_.basis().size() +
                   (is_along ? mode.factors[axis] : 0);
    }
    names.push_back(name);
    shares.push_back(root * share);
  }

  const Space& space_;
  std::vector<SeamMode> modes_;
  std::vector<std::uint8_t> hanging_axes_;
  std::array<Matrix, 2> halves_;
  const SeamRoots& roots_;
};

}  // namespace

HangingSeams::HangingSeams(const FloatField& conforming_roots, const BlockModes& block_modes,
                           const SeamRoots& roots) {
  const Space& space = conforming_roots.space();
  FunctionList list(space, block_modes, roots);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const BatchLane batch_lane = space.batching().batch_lanes[cell];
    for (int place = 0; place < conforming_roots.components(); ++place) {
      if (conforming_roots[batch_lane.batch][place][batch_lane.lane] == 0 &&
          list.add_row(cell, place)) {
        entries_.push_back({batch_lane, place});
      }
    }
  }
  values_.resize((entries_.size() + lane_count - 1) / lane_count);
  value_vec_ = vec_over(space.comm(), values_);
  list.row_ends.resize(values_.size() * lane_count, list.names.size());

  const std::vector<IntegerPoint> owned = list.owned();
  functions_ = sparse_from_rows(space.comm(), static_cast<PetscInt>(owned.size()), list.row_ends,
                                look_up_numbers(space.comm(), owned, list.names), list.shares);
  check(MatCreateVecs(functions_, amplitudes_.out(), nullptr));
}

template <class Stored>
double HangingSeams::solve(FieldView<const Stored> residuals, FieldView<Stored> corrections) {
  double* value = lanes_of(values_.data());
  for (const auto [batch_lane, place] : entries_)
    *value++ = residuals[batch_lane.batch][place][batch_lane.lane];
  check(MatMultTranspose(functions_, value_vec_, amplitudes_));
  check(MatMult(functions_, amplitudes_, value_vec_));
  value = lanes_of(values_.data());
  for (const auto [batch_lane, place] : entries_)
    corrections[batch_lane.batch][place][batch_lane.lane] = *value++;
  return local_dot(amplitudes_, amplitudes_);
}

template double HangingSeams::solve(FieldView<const Pack>, FieldView<Pack>);
template double HangingSeams::solve(FieldView<const FloatPack>, FieldView<FloatPack>);

}  // namespace igrad
