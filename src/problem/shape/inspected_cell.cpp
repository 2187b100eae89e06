#include "problem/shape/inspected_cell.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"
#include "case/places.hpp"

namespace igrad {
namespace {

/// A Jacobian or a volume below this share of its cell's largest counts as zero.
constexpr double least_share_in_cell = 1e-9;

std::optional<Point> point_not_positive(const BernsteinPolynomial& polynomial) {
  const double largest = std::max(std::ranges::max(polynomial.coefficients), 0.0);
  return polynomial.point_not_above(least_share_in_cell * largest);
}

}  // namespace

void for_share_of_cells(MPI_Comm comm, const Box& box, std::int64_t most,
                        const std::function<void(const CellIndex&)>& visit) {
  const std::int64_t layer = std::int64_t{box.cells[0]} * box.cells[1];
  const std::int64_t count = layer * box.cells[2];
  std::int64_t stride = 1 + (count - 1) / most;
  while (std::gcd(stride, layer) > 1) ++stride;
  const std::int64_t share = (count - 1) / stride / size_of(comm) + 1;
  const std::int64_t first = share * rank_in(comm);
  for (std::int64_t i = first * stride; i < std::min(count, (first + share) * stride);
       i += stride) {
    const CellIndex cell = {static_cast<int>(i % box.cells[0]),
                            static_cast<int>(i % layer / box.cells[0]),
                            static_cast<int>(i / layer)};
    if (!box.solid || !box.solid->fills(cell)) visit(cell);
  }
}

InspectedCell::InspectedCell(const Case& setup)
    : setup_(setup),
      dimension_(setup.box.dimension),
      basis_(setup.degree),
      to_bernstein_(to_control_points(basis_)),
      source_(setup),
      fractions_(1),
      weights_{1.0} {
  if (setup.map->area) area_.emplace(std::vector{setup.map->area->at_nodes()});
  for (int axis = 0; axis < dimension_; ++axis) {
    const std::vector<Point> fractions = std::exchange(fractions_, {});
    const std::vector<double> weights = std::exchange(weights_, {});
    for (int i = 0; i < basis_.size(); ++i) {
      for (const Point& own : fractions)
        fractions_.emplace_back(own)[axis] = (basis_.nodes[i] + 1) / 2;
      for (const double weight : weights) weights_.push_back(weight * basis_.weights[i] / 2);
    }
  }
  edges_.assign(node_count(), {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  jacobians_.resize(node_count());
}

void InspectedCell::move_to(const CellIndex& cell) {
  cell_ = cell;
  positions_ = source_.values(cell);
  const int n = basis_.size();
  for (int node = 0; node < node_count(); ++node) {
    std::array<Point, 3>& edges = edges_[node];
    for (int axis = 0, stride = 1; axis < dimension_; ++axis, stride *= n) {
      const int along = node / stride % n;
      for (int i = 0; i < dimension_; ++i) {
        const int own = i * node_count() + node;
        double slope = 0;
        for (int j = 0; j < n; ++j) {
          slope += basis_.derivative(along, j) *
                   (positions_[own + (j - along) * stride] - positions_[own]);
        }
        edges[axis][i] = 2 * slope;
      }
    }
    jacobians_[node] = dot_of_points(edges[0], cross_of(edges[1], edges[2]));
  }
}

bool InspectedCell::is_on_face(int node, int face) const {
  return std::abs(fractions_[node][face / 2] - face % 2) < 1e-6;
}

Point InspectedCell::position(int node) const {
  Point point = {};
  for (int i = 0; i < dimension_; ++i) point[i] = positions_[i * node_count() + node];
  return point;
}

double InspectedCell::signed_volume() const {
  return std::inner_product(weights_.begin(), weights_.end(), jacobians_.begin(), 0.0);
}

std::vector<double> InspectedCell::areas() {
  std::vector<double> values(node_count());
  const Box symmetric = {.radial_power = setup_.map->radial_power};
  for (int node = 0; node < node_count(); ++node)
    values[node] = symmetric.area_at(positions_[node]);
  if (!area_) return values;
  std::vector<double> places;
  places.reserve(values.size());
  for (const Point& fractions : fractions_) places.push_back(in_box(fractions)[0]);
  Points points{.parameters = setup_.parameter_values, .count = values.size()};
  points.variables[0] = places.data();
  points.variables[mapped_variable(0)] = positions_.data();
  area_->evaluate(points, std::array{values.data()});
  return values;
}

BernsteinPolynomial InspectedCell::polynomial_through(std::span<const double> values) const {
  const std::array matrices = {&to_bernstein_, &to_bernstein_, &to_bernstein_};
  BernsteinPolynomial polynomial{
      .coefficients = apply_along_axes(std::span(matrices).first(dimension_), values)};
  std::fill_n(polynomial.counts.begin(), dimension_, basis_.size());
  return polynomial;
}

// The matrix T of the edges is a convex combination of its coefficients. If |M^-1 T - I| < 1 holds
// for each of those with one matrix M, it holds in the whole cell, and T is nowhere singular.
bool InspectedCell::is_nearly_affine(const Edges& edges) const {
  const int middle = node_count() / 2;
  const std::array<Point, 3>& own = edges_[middle];
  std::vector<double> squares(node_count());
  for (int row = 0; row < dimension_; ++row) {
    const Point normal = cross_of(own[(row + 1) % 3], own[(row + 2) % 3]);
    for (int axis = 0; axis < dimension_; ++axis) {
      for (int number = 0; number < node_count(); ++number) {
        double product = 0;
        for (int i = 0; i < dimension_; ++i)
          product += normal[i] * edges[axis][i].coefficients[number];
        const double departure = product / jacobians_[middle] - (row == axis ? 1 : 0);
        squares[number] += departure * departure;
      }
    }
  }
  return std::ranges::all_of(squares, [](double square) { return square < 0.9; });
}

BernsteinPolynomial InspectedCell::jacobian_of(const Edges& edges, double sign) const {
  BernsteinPolynomial jacobian;
  const auto add_minor = [&](BernsteinPolynomial& sum, double factor, int i, int j) {
    sum.add_product(factor, edges[0][i], edges[1][j]);
    sum.add_product(-factor, edges[0][j], edges[1][i]);
  };
  if (dimension_ == 1) jacobian.add_product(sign, edges[0][0], {.coefficients = {1}});
  if (dimension_ == 2) add_minor(jacobian, sign, 0, 1);
  for (int i = 0; dimension_ == 3 && i < 3; ++i) {
    BernsteinPolynomial cofactor;
    add_minor(cofactor, 1, (i + 1) % 3, (i + 2) % 3);
    jacobian.add_product(sign, edges[2][i], cofactor);
  }
  return jacobian;
}

std::optional<Point> InspectedCell::find_fold() const {
  Edges edges;
  std::vector<double> values(node_count());
  for (int axis = 0; axis < dimension_; ++axis) {
    for (int i = 0; i < dimension_; ++i) {
      for (int node = 0; node < node_count(); ++node) values[node] = edges_[node][axis][i];
      edges[axis][i] = polynomial_through(values);
    }
  }
  if (is_nearly_affine(edges)) return std::nullopt;
  return point_not_positive(jacobian_of(edges, signed_volume() < 0 ? -1 : 1));
}

std::optional<Point> InspectedCell::find_not_positive(std::span<const double> values) const {
  return point_not_positive(polynomial_through(values));
}

Point InspectedCell::in_box(const Point& fractions) const {
  const Box& box = setup_.box;
  Point point = {};
  for (int axis = 0; axis < dimension_; ++axis)
    point[axis] = box.origin[axis] + (cell_[axis] + fractions[axis]) * box.cell_width(axis);
  return point;
}

Point InspectedCell::position_at(const Point& fractions) const {
  std::vector<Matrix> rows;
  rows.reserve(dimension_);
  std::vector<const Matrix*> matrices(dimension_);
  for (int axis = 0; axis < dimension_; ++axis) {
    matrices[axis] = &rows.emplace_back(
        interpolation_between(basis_.nodes, std::array{2 * fractions[axis] - 1}));
  }
  Point point = {};
  const std::size_t nodes = node_count();
  for (int i = 0; i < dimension_; ++i)
    point[i] = apply_along_axes(matrices, std::span(positions_).subspan(i * nodes, nodes))[0];
  return point;
}

std::string InspectedCell::describe_at(const Point& fractions) const {
  return describe_place(setup_, in_box(fractions), position_at(fractions));
}

}  // namespace igrad
