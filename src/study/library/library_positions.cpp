#include "study/library/library_positions.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/points.hpp"
#include "problem/shape/valid_map.hpp"
#include "study/library/node_copies.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

// Copies may differ by this share of the largest number in the array, which lets single precision
// pass. Positions must also agree to a share of the distance to the next node.
constexpr double most_mismatch_over_largest = 1e-5;
constexpr double most_mismatch_over_spacing = 0.01;

constexpr const char* given_positions_name = "the given positions";

Space plain_unrefined_space(MPI_Comm comm, const Case& setup) {
  return {std::make_shared<Mesh>(comm, setup.box), setup.degree};
}

/// Where a number of the library's array lies in node_values().
std::size_t place_in_node_values(const Space& space, std::size_t number) {
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t dimension = space.dimension();
  const std::size_t row = number / dimension;
  return (row / nodes * dimension + number % dimension) * nodes + row % nodes;
}

/// A caller's array of vectors, which messages call `subject`.
class GivenVectors {
 public:
  GivenVectors(MPI_Comm comm, const Case& setup, std::span<const double> array, const char* subject)
      : space_(plain_unrefined_space(comm, setup)), array_(array), subject_(subject) {
    double largest = 0;
    collectively(comm, [&] {
      require_size(setup);
      for (std::size_t i = 0; i < array.size(); ++i) {
        largest = std::max(largest, std::abs(array[i]));
        if (std::isfinite(array[i])) continue;
        fail(ErrorKind::bad_input, "{} must be finite, but {} holds {}", subject,
             describe_row(i / space_.dimension()), array[i]);
      }
    });
    largest_ = max_over_ranks(comm, largest);
    tolerances_.assign(space_.mesh().cells().size(), most_mismatch_over_largest * largest_);
  }

  void limit_tolerances_by_spacing() {
    const int edge = space_.basis().size();
    const int nodes = space_.nodes_per_cell();
    for (std::size_t row = 0; row < tolerances_.size() * nodes; ++row) {
      for (int stride = 1; stride < nodes; stride *= edge) {
        if (row / stride % edge == 0) continue;
        // The second term leaves a collapsed cell to the check of the Jacobian.
        const double limit =
            most_mismatch_over_spacing * distance_between(vector_in(row), vector_in(row - stride)) +
            100 * std::numeric_limits<double>::epsilon() * largest_;
        tolerances_[row / nodes] = std::min(tolerances_[row / nodes], limit);
      }
    }
  }

  [[nodiscard]] std::shared_ptr<const NodeVectors> agreeing() const {
    std::vector<double> values(array_.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      values[place_in_node_values(space_, i)] = array_[i];
    const NodeCopies copies(field_of(space_, space_.dimension(), values));
    for (const bool across_ends : {false, true}) {
      const auto own = copies.worst_mismatch(tolerances_, across_ends);
      const double widest = max_over_ranks(space_.comm(), own ? own->distance : 0);
      collectively(space_.comm(), [&] {
        if (own && own->distance == widest) refuse(*own);
      });
    }
    return std::make_shared<const NodeVectors>(copies.agreeing());
  }

 private:
  void require_size(const Case& setup) const {
    const std::size_t nodes = space_.mesh().cells().size() * space_.nodes_per_cell();
    if (array_.size() == nodes * space_.dimension()) return;
    fail(ErrorKind::bad_input,
         "{} have {} numbers on rank {}, which needs {} for each of its {} nodes of the unrefined "
         "mesh. Give an array like that of positions(){}",
         subject_, array_.size(), rank_in(space_.comm()), space_.dimension(), nodes,
         setup.refine.levels > 0 ? ", and not of nodes(), which is the refined mesh" : "");
  }

  [[nodiscard]] Point vector_in(std::size_t row) const {
    Point vector = {};
    std::copy_n(&array_[row * space_.dimension()], space_.dimension(), vector.begin());
    return vector;
  }

  [[nodiscard]] std::string describe_row(std::size_t row) const {
    const CellIndex& cell = space_.mesh().cells()[row / space_.nodes_per_cell()].index;
    const std::string rank =
        size_of(space_.comm()) > 1 ? fmt::format(" of rank {}", rank_in(space_.comm())) : "";
    return fmt::format("row {}{}, in the cell [{}],", row, rank,
                       fmt::join(cell.begin(), cell.begin() + space_.dimension(), ", "));
  }

  [[noreturn]] void refuse(const NodeCopies::Mismatch& found) const {
    const auto text_of = [&](const Point& vector) {
      return fmt::format("({:.7g})",
                         fmt::join(vector.begin(), vector.begin() + space_.dimension(), ", "));
    };
    const std::string row =
        describe_row(std::size_t{1} * found.cell * space_.nodes_per_cell() + found.node);
    const std::string gap = fmt::format("{:.2g} away, where {:.2g} is allowed", found.distance,
                                        tolerances_[found.cell]);
    if (found.periodic_axis) {
      fail(ErrorKind::bad_input,
           "{0}: the periodic ends along {1} neither meet nor differ by one translation: {2} holds "
           "{3}, but the other end asks for {4}, which is {5}. Move both ends alike, or give "
           "boundary.{1} a condition",
           subject_, "xyz"[*found.periodic_axis], row, text_of(found.own), text_of(found.other),
           gap);
    }
    fail(ErrorKind::bad_input,
         "{}: the copies of a point on a face disagree: {} holds {}, but a neighbouring cell has "
         "{}, which is {}. Compute each row by one function of that row of positions(), in double "
         "precision if the cells are thin",
         subject_, row, text_of(found.own), text_of(found.other), gap);
  }

  Space space_;
  std::span<const double> array_;
  const char* subject_;
  double largest_ = 0;
  std::vector<double> tolerances_;  ///< By cell.
};

}  // namespace

std::shared_ptr<const NodeVectors> accepted_positions(MPI_Comm comm, const Case& setup,
                                                      std::span<const double> positions) {
  GivenVectors given(comm, setup, positions, given_positions_name);
  given.limit_tolerances_by_spacing();
  return given.agreeing();
}

std::shared_ptr<const NodeVectors> accepted_displacements(MPI_Comm comm, const Case& setup,
                                                          std::span<const double> displacements) {
  return GivenVectors(comm, setup, displacements, "the displacements").agreeing();
}

Case placed_at(MPI_Comm comm, Case setup, std::shared_ptr<const NodeVectors> positions) {
  if (min_over_ranks(comm, positions->fits(plain_unrefined_space(comm, setup)) ? 1 : 0) == 0) {
    fail(ErrorKind::bad_input,
         "these parameters change the mesh's nodes, so {} no longer fit. Set them before "
         "set_positions()",
         given_positions_name);
  }
  setup.map->given = std::move(positions);
  setup.origins["mesh.map"] = given_positions_name;
  require_valid_map(comm, setup);
  return setup;
}

std::vector<double> shared_among_copies(MPI_Comm comm, const Case& setup,
                                        std::span<const double> by_positions) {
  const Space space = plain_unrefined_space(comm, setup);
  const std::vector<double> shared =
      node_values(NodeCopies(field_of(space, space.dimension(), by_positions)).agreeing());
  std::vector<double> array(shared.size());
  for (std::size_t i = 0; i < array.size(); ++i) array[i] = shared[place_in_node_values(space, i)];
  return array;
}

}  // namespace igrad
