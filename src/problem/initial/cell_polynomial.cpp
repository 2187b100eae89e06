#include "problem/initial/cell_polynomial.hpp"

#include <algorithm>
#include <cmath>

#include "base/exchange.hpp"
#include "dg/kernels/shape.hpp"
#include "expression/symbol.hpp"
#include "state/node_vectors.hpp"

namespace igrad {
namespace {

/// Takes a polynomial's nodal values to its coefficients of 1, s, s^2 and so on.
Matrix to_powers(const Basis& basis) {
  const int n = basis.size();
  Matrix matrix(n, n);
  for (int node = 0; node < n; ++node) {
    matrix(0, node) = 1;
    for (int other = 0; other < n; ++other) {
      for (int k = n - 1; other != node && k >= 0; --k) {
        const double lower = k > 0 ? matrix(k - 1, node) : 0;
        matrix(k, node) = (lower - basis.nodes[other] * matrix(k, node)) /
                          (basis.nodes[node] - basis.nodes[other]);
      }
    }
  }
  return matrix;
}

Symbol sum_of_powers(std::span<const Symbol> coefficients, Symbol s) {
  Symbol sum = coefficients.back();
  for (std::size_t k = coefficients.size() - 1; k > 0; --k) sum = sum * s + coefficients[k - 1];
  return sum;
}

Symbol interpolant(std::span<const Symbol> values, std::span<const Symbol> nodes, Symbol x) {
  Symbol sum = x.like(0);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Symbol share = x.like(1);
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      if (j != i) share = share * ((x - nodes[j]) / (nodes[i] - nodes[j]));
    }
    sum += share * values[i];
  }
  return sum;
}

}  // namespace

CellPolynomial::CellPolynomial(const Case& setup, Form form)
    : dimension_(setup.box.dimension),
      basis_(setup.degree),
      first_coordinate_(static_cast<int>(setup.parameter_values.size())),
      first_coefficient_(first_coordinate_ + dimension_ * basis_.size()),
      to_coefficients_(form == Form::powers ? to_powers(basis_)
                                            : interpolation_between(basis_.nodes, basis_.nodes)),
      local_(setup),
      nodes_(setup),
      positions_(polynomials(form)) {
  local_.parameter_values.resize(first_coefficient_ +
                                 dimension_ * power(basis_.size(), dimension_));
  for (Expression& expression : local_.initial)
    expression = expression.at_nodes().through(positions_);
}

std::vector<Expression> CellPolynomial::polynomials(Form form) const {
  Graph graph;
  const auto parameters = [&](int first, int count) {
    std::vector<Symbol> symbols(count);
    for (Symbol& symbol : symbols) symbol = {&graph, graph.leaf(Opcode::parameter, first++)};
    return symbols;
  };
  const int n = basis_.size();
  std::vector<Symbol> terms = parameters(first_coefficient_, dimension_ * power(n, dimension_));
  for (int axis = 0; axis < dimension_; ++axis) {
    const std::vector<Symbol> nodes = parameters(first_coordinate_ + axis * n, n);
    const Symbol x = {&graph, graph.leaf(Opcode::variable, axis)};
    const Symbol s = (x - nodes[0]) * (2 / local_.box.cell_width(axis)) - 1.0;
    std::vector<Symbol> sums;
    for (std::size_t first = 0; first < terms.size(); first += n) {
      const auto line = std::span(terms).subspan(first, n);
      sums.push_back(form == Form::powers ? sum_of_powers(line, s) : interpolant(line, nodes, x));
    }
    terms = std::move(sums);
  }
  std::vector<Expression> result(dimension_);
  std::ranges::transform(terms, result.begin(), &Symbol::expression);
  return result;
}

std::vector<double> CellPolynomial::converted(const Matrix& matrix,
                                              std::span<const double> values) const {
  const std::vector<const Matrix*> matrices(dimension_, &matrix);
  const std::size_t count = values.size() / dimension_;
  std::vector<double> result;
  for (std::size_t first = 0; first < values.size(); first += count)
    std::ranges::copy(apply_along_axes(matrices, values.subspan(first, count)),
                      std::back_inserter(result));
  return result;
}

void CellPolynomial::enter(const Quadrant& place) {
  const CellIndex cell = place.ancestor(0).index;
  if (cell_ == cell) return;
  cell_ = cell;
  const Box& box = local_.box;
  auto next = local_.parameter_values.begin() + first_coordinate_;
  for (int axis = 0; axis < dimension_; ++axis) {
    for (const double node : basis_.nodes)
      *next++ = box.origin[axis] + (cell[axis] + (node + 1) / 2) * box.cell_width(axis);
  }
  std::ranges::copy(converted(to_coefficients_, nodes_.values(cell)), next);
}

ParameterVector CellPolynomial::extended(const ParameterVector& direction) {
  ParameterVector result = direction;
  result.parameters.resize(first_coefficient_);
  std::ranges::copy(converted(to_coefficients_, nodes_.tangents(cell_.value(), direction)),
                    std::back_inserter(result.parameters));
  return result;
}

void CellPolynomial::collect(ParameterVector& gradient, const std::function<void()>& add) {
  if (!local_.has_shape_derivatives()) return add();
  std::vector<double>& all = gradient.parameters;
  all.resize(local_.parameter_values.size());
  add();
  std::vector<double>& sums = by_coefficients_[cell_.value()];
  sums.resize(all.size() - first_coefficient_);
  std::transform(sums.begin(), sums.end(), &all[first_coefficient_], sums.begin(), std::plus());
  all.resize(first_coordinate_);
}

void CellPolynomial::hand_over(Field& by_positions) const {
  const Mesh& mesh = by_positions.space().mesh();
  Matrix transposed = to_coefficients_;
  for (int i = 0; i < basis_.size(); ++i) {
    for (int j = 0; j < basis_.size(); ++j) transposed(i, j) = to_coefficients_(j, i);
  }
  std::vector<std::vector<CellIndex>> cells(size_of(mesh.comm()));
  std::vector<std::vector<double>> derivatives(cells.size());
  for (const auto& [cell, sums] : by_coefficients_) {
    const int owner = mesh.owners({cell, 0})[0];
    cells[owner].push_back(cell);
    std::ranges::copy(converted(transposed, sums), std::back_inserter(derivatives[owner]));
  }
  cells = exchange_with_all(mesh.comm(), cells);
  derivatives = exchange_with_all(mesh.comm(), derivatives);

  std::map<CellIndex, int> numbers;
  for (int number = 0; number < std::ssize(mesh.cells()); ++number)
    numbers.emplace(mesh.cells()[number].index, number);
  std::vector<double> sums(by_positions.view().batch_size);
  for (std::size_t rank = 0; rank < cells.size(); ++rank) {
    auto next = derivatives[rank].begin();
    for (const CellIndex& cell : cells[rank]) {
      by_positions.read_cell(numbers.at(cell), sums);
      for (double& sum : sums) sum += *next++;
      by_positions.write_cell(numbers.at(cell), sums);
    }
  }
}

Point position_of(const Case& setup, const Point& in_box) {
  if (!setup.map) return in_box;
  const Box& box = setup.box;
  Quadrant cell;
  Points points;
  for (int axis = 0; axis < box.dimension; ++axis) {
    cell.index[axis] =
        std::min(static_cast<int>(in_box[axis] / box.cell_width(axis)), box.cells[axis] - 1);
    points.variables[axis] = &in_box[axis];
  }
  // A point on a face may be counted to a solid, or to a cell whose positions this rank lacks.
  for (int axes = 0; setup.map->given && axes < 1 << box.dimension; ++axes) {
    CellIndex below = cell.index;
    for (int axis = 0; axis < box.dimension; ++axis) {
      if ((axes >> axis) % 2 == 1 && in_box[axis] / box.cell_width(axis) < below[axis] + 1e-9)
        --below[axis];
    }
    if (!setup.map->given->holds(below)) continue;
    cell.index = below;
    break;
  }
  CellPolynomial polynomial(setup, CellPolynomial::Form::lagrange);
  polynomial.enter(cell);
  points.parameters = polynomial.local_case().parameter_values;
  std::vector<double> position(3);
  const std::array rows = {position.data(), &position[1], &position[2]};
  Program(polynomial.positions()).evaluate(points, std::span(rows).first(box.dimension));
  return {position[0], position[1], position[2]};
}

}  // namespace igrad
