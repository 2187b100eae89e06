#include "problem/shape/periodic_ends.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "problem/shape/inspected_cell.hpp"

namespace igrad {
namespace {

/// The ends may miss each other by this share of a face's size, so that a rounded constant can
/// close an O-grid. A uniform stream then changes by about the same share.
constexpr double harmless_mismatch = 1e-5;

/// The cells at the low end of an axis, as a box.
Box low_end_of(Box box, int axis) {
  box.cells[axis] = 1;
  return box;
}

CellIndex at_high_end(const Box& box, CellIndex cell, int axis) {
  cell[axis] = box.cells[axis] - 1;
  return cell;
}

/// The cells at the low end that have gas, and have gas beyond that end; at most about `most`.
std::vector<CellIndex> joined_cells(MPI_Comm comm, const Box& box, int axis, std::int64_t most) {
  std::vector<CellIndex> cells;
  for_share_of_cells(comm, low_end_of(box, axis), most, [&](const CellIndex& cell) {
    if (!box.solid || !box.solid->fills(at_high_end(box, cell, axis))) cells.push_back(cell);
  });
  return cells;
}

/// Compares the two ends of a periodic axis, one pair of cells at a time.
class EndComparison {
 public:
  EndComparison(const Case& setup, int axis)
      : setup_(setup), axis_(axis), low_(setup), high_(setup) {
    for (int node = 0; node < low_.node_count(); ++node) {
      if (low_.is_on_face(node, 2 * axis)) low_nodes_.push_back(node);
      if (low_.is_on_face(node, 2 * axis + 1)) high_nodes_.push_back(node);
    }
  }

  /// The translation at the first node of a cell, followed by that node's position.
  std::vector<Point> reference_at(const CellIndex& cell) {
    move_to(cell);
    return {shift(0), low_.position(low_nodes_[0])};
  }

  void require_match(const CellIndex& cell, const std::vector<Point>& reference) {
    move_to(cell);
    const Point first = low_.position(low_nodes_[0]);
    const double size = length_of_point(difference_of(
        low_.position(low_nodes_.size() > 1 ? low_nodes_.back() : high_nodes_[0]), first));
    const double reach = size + length_of_point(difference_of(first, reference[1]));
    for (std::size_t i = 0; i < low_nodes_.size(); ++i) {
      if (length_of_point(difference_of(shift(i), shift(0))) > harmless_mismatch * size ||
          length_of_point(difference_of(shift(i), reference[0])) > harmless_mismatch * reach)
        refuse("mesh.map", "they neither meet nor differ by a translation", i);
      if (setup_.map->radial_power > 0 && std::abs(shift(i)[0]) > harmless_mismatch * size)
        refuse("mesh.symmetry", "they have different radii", i);
    }
    if (!setup_.map->area) return;
    const double area = low_.areas().front();
    if (std::abs(high_.areas().back() - area) > harmless_mismatch * area)
      refuse("mesh.area", "they have different areas", 0);
  }

 private:
  void move_to(const CellIndex& cell) {
    low_.move_to(cell);
    high_.move_to(at_high_end(setup_.box, cell, axis_));
  }
  [[nodiscard]] Point shift(std::size_t i) const {
    return difference_of(high_.position(high_nodes_[i]), low_.position(low_nodes_[i]));
  }
  [[noreturn]] void refuse(const char* key, const char* reason, std::size_t i) const {
    fail(
        ErrorKind::bad_input,
        R"({0}: the sides {1}_low and {1}_high have no condition, so they are periodic, but {2}: {3} is joined to {4}. Make them match, or give them a condition under [boundary], such as: {1} = "wall")",
        setup_.where(key), "xyz"[axis_], reason, low_.describe_at(low_.fractions_of(low_nodes_[i])),
        high_.describe_at(high_.fractions_of(high_nodes_[i])));
  }

  const Case& setup_;
  int axis_;
  InspectedCell low_;
  InspectedCell high_;
  std::vector<int> low_nodes_;
  std::vector<int> high_nodes_;
};

/// The map and the area, and their derivatives, on lines from one end of an axis to the other.
class LinesBetweenEnds {
 public:
  using Rows = std::vector<std::vector<double>>;

  /// Each line has `count` points. They crowd at the ends, where a parameter may act alone.
  LinesBetweenEnds(const Case& setup, int axis, std::span<const CellIndex> cells, int count)
      : setup_(setup), program_(setup.map->expressions()) {
    const Box& box = setup.box;
    for (const CellIndex& cell : cells) {
      for (const double fraction : {0.1, 0.7}) {
        for (int i = 0; i < count; ++i) {
          const double along = std::pow(i, 4) / (std::pow(i, 4) + std::pow(count - 1 - i, 4));
          for (int k = 0; k < 3; ++k) {
            const double place = k == axis ? along * box.cells[k] : cell[k] + fraction;
            coordinates_[k].push_back(place * box.cell_width(k));
          }
        }
      }
    }
  }

  /// Gives the derivatives by a parameter if there is one, and else the values.
  Rows operator()(std::optional<int> parameter) {
    const Points points = {
        .parameters = setup_.parameter_values,
        .variables = {coordinates_[0].data(), coordinates_[1].data(), coordinates_[2].data()},
        .count = coordinates_[0].size()};
    Rows rows(setup_.map->expressions().size(), std::vector<double>(points.count));
    std::vector<double*> outputs;
    for (std::vector<double>& row : rows) outputs.push_back(row.data());
    if (!parameter) {
      program_.evaluate(points, outputs);
      return rows;
    }
    std::vector<double> direction(setup_.parameter_values.size());
    direction[*parameter] = 1;
    program_.push_forward(points, direction, {}, outputs);
    return rows;
  }

 private:
  const Case& setup_;
  Program program_;
  std::array<std::vector<double>, 3> coordinates_;
};

/// How far the second of each pair of values is from the first, less any translation allowed.
double mismatch_of_pairs(const std::vector<double>& pairs, bool may_translate) {
  const double translation = may_translate ? pairs[1] - pairs[0] : 0;
  double largest = 0;
  for (std::size_t i = 0; i < pairs.size(); i += 2)
    largest = std::max(largest, std::abs(pairs[i + 1] - pairs[i] - translation));
  return largest;
}

double largest_in_rows(std::span<const std::vector<double>> rows, const auto& measure) {
  double largest = 0;
  for (const std::vector<double>& row : rows) largest = std::max(largest, measure(row));
  return largest;
}

void require_matched_motion(const Case& setup, int axis, std::span<const int> wrt) {
  const std::vector<CellIndex> cells = joined_cells(MPI_COMM_SELF, setup.box, axis, 256);
  if (cells.empty()) return;
  LinesBetweenEnds ends(setup, axis, cells, 2);
  LinesBetweenEnds lines(setup, axis, cells, 33);
  const std::size_t dimension = setup.box.dimension;
  const auto gap = [](const auto& row) { return mismatch_of_pairs(row, false); };
  const auto range = [](const auto& row) { return std::ranges::max(row) - std::ranges::min(row); };
  const auto size = [](const auto& row) {
    return std::max(std::ranges::max(row), -std::ranges::min(row));
  };
  const auto end_values = ends(std::nullopt);
  const auto line_values = lines(std::nullopt);
  const bool is_closed =
      largest_in_rows(std::span(end_values).first(dimension), gap) <=
      harmless_mismatch * largest_in_rows(std::span(line_values).first(dimension), range);

  const std::vector<Expression> expressions = setup.map->expressions();
  for (const int parameter : wrt) {
    const auto uses_it = [&](const Expression& own) { return own.uses_parameter(parameter); };
    if (std::ranges::none_of(expressions, uses_it)) continue;
    const auto motions = ends(parameter);
    for (std::size_t i = 0; i < motions.size(); ++i) {
      const bool is_area = i == dimension;
      const bool is_radius = i == 0 && setup.map->radial_power > 0;
      const double mismatch = mismatch_of_pairs(motions[i], !is_closed && !is_area && !is_radius);
      if (!(mismatch > harmless_mismatch * largest_in_rows(motions, size)) ||
          !(mismatch > harmless_mismatch * largest_in_rows(lines(parameter), size)))
        continue;
      fail(ErrorKind::bad_input,
           "{0}: a change of '{1}' would {2} the periodic sides {3}_low and {3}_high, so there is "
           "no derivative for it; let it change both sides alike, or name only the other "
           "parameters with --wrt",
           setup.where(is_area ? "mesh.area" : "mesh.map"), setup.parameter_names[parameter],
           is_closed ? "open the seam between" : "spoil the match between", "xyz"[axis]);
    }
  }
}

}  // namespace

void require_matching_ends(MPI_Comm comm, const Case& setup) {
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    if (!setup.box.periodic[axis]) continue;
    const std::vector<CellIndex> cells = joined_cells(comm, setup.box, axis, every_cell);
    const double first_rank = min_over_ranks(comm, cells.empty() ? size_of(comm) : rank_in(comm));
    if (first_rank == size_of(comm)) continue;
    const Case nearby = with_positions_of(setup, comm, [&] {
      std::vector<CellIndex> both = cells;
      for (const CellIndex& cell : cells) both.push_back(at_high_end(setup.box, cell, axis));
      return both;
    });
    EndComparison comparison(nearby, axis);
    std::vector<Point> reference;
    if (!cells.empty()) reference = comparison.reference_at(cells.front());
    broadcast(comm, reference, static_cast<int>(first_rank));
    collectively(comm, [&] {
      for (const CellIndex& cell : cells) comparison.require_match(cell, reference);
    });
  }
}

void require_ends_to_stay_matched(const Case& setup, std::span<const int> wrt) {
  for (int axis = 0; setup.map && axis < setup.box.dimension; ++axis) {
    if (setup.box.periodic[axis]) require_matched_motion(setup, axis, wrt);
  }
}

}  // namespace igrad
