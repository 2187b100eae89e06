#include "state/node_vectors.hpp"

#include <algorithm>

#include "base/exchange.hpp"

namespace igrad {

NodeVectors::NodeVectors(const Field& field) : cell_size_(field.view().batch_size) {
  const std::span<const Cell> cells = field.space().mesh().cells();
  values_.resize(cells.size() * cell_size_);
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    starts_.emplace(cells[cell].index, cell * cell_size_);
    field.read_cell(cell, std::span(values_).subspan(cell * cell_size_, cell_size_));
  }
}

std::span<const double> NodeVectors::of(const CellIndex& cell) const {
  return std::span(values_).subspan(starts_.at(cell), cell_size_);
}

bool NodeVectors::fits(const Space& unrefined) const {
  const std::span<const Cell> cells = unrefined.mesh().cells();
  return cell_size_ == std::size_t{1} * unrefined.dimension() * unrefined.nodes_per_cell() &&
         cells.size() == starts_.size() &&
         std::ranges::all_of(cells, [&](const Cell& cell) { return holds(cell.index); });
}

void NodeVectors::add_to(Field& field) const {
  const std::span<const Cell> cells = field.space().mesh().cells();
  std::vector<double> sums(field.view().batch_size);
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    field.read_cell(cell, sums);
    const std::span<const double> own = of(cells[cell].index);
    for (std::size_t i = 0; i < own.size(); ++i) sums[i] += own[i];
    field.write_cell(cell, sums);
  }
  field.fill_vacant_lanes();
}

NodeVectors NodeVectors::fetched(const Mesh& unrefined, std::vector<CellIndex> cells) const {
  MPI_Comm comm = unrefined.comm();
  sort_uniquely(cells);
  std::vector<std::vector<CellIndex>> asked(size_of(comm));
  for (const CellIndex& cell : cells) asked[unrefined.owners({.index = cell})[0]].push_back(cell);

  std::vector<std::vector<double>> answers;
  for (const std::vector<CellIndex>& request : exchange_with_all(comm, asked)) {
    std::vector<double>& answer = answers.emplace_back();
    for (const CellIndex& cell : request) std::ranges::copy(of(cell), std::back_inserter(answer));
  }
  answers = exchange_with_all(comm, answers);

  NodeVectors result(cell_size_);
  for (std::size_t rank = 0; rank < asked.size(); ++rank) {
    for (const CellIndex& cell : asked[rank])
      result.starts_.emplace(cell, result.starts_.size() * cell_size_);
    result.values_.insert(result.values_.end(), answers[rank].begin(), answers[rank].end());
  }
  return result;
}

void append_gas_cells(const Box& box, CellIndex low, CellIndex high,
                      std::vector<CellIndex>& cells) {
  for (int axis = 0; axis < 3; ++axis) {
    const int count = box.cells[axis];
    if (box.periodic[axis] && high[axis] - low[axis] < count) {
      const int periods = low[axis] < 0 ? count : 0;
      low[axis] += periods;
      high[axis] += periods;
      continue;
    }
    low[axis] = box.periodic[axis] ? 0 : std::max(low[axis], 0);
    high[axis] = box.periodic[axis] ? count - 1 : std::min(high[axis], count - 1);
  }
  for (int z = low[2]; z <= high[2]; ++z) {
    for (int y = low[1]; y <= high[1]; ++y) {
      for (int x = low[0]; x <= high[0]; ++x) {
        const CellIndex cell = {x % box.cells[0], y % box.cells[1], z % box.cells[2]};
        if (holds_gas({.index = cell}, box)) cells.push_back(cell);
      }
    }
  }
}

}  // namespace igrad
