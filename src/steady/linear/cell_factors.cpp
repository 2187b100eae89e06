#include "steady/linear/cell_factors.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "base/petsc.hpp"
#include "base/timer.hpp"

namespace igrad {

void CellFactors::read(Mat matrix) {
  PetscInt width = 0;
  PetscInt nodes = 0;
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  PetscBool is_done = PETSC_FALSE;
  double* values = nullptr;
  check(MatGetBlockSize(matrix, &width));
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_TRUE, &nodes, &starts, &columns, &is_done));
  check(MatSeqBAIJGetArray(matrix, &values));
  const auto nodes_in_cell = static_cast<PetscInt>(size_ / width);
  for (int cell = 0; cell < std::ssize(couplings_); ++cell) {
    blocks_.set_zero(cell);
    std::vector<Coupling>& own = couplings_[cell];
    for (Coupling& coupling : own) coupling.entries.clear();
    for (PetscInt node = cell * nodes_in_cell; node < (cell + 1) * nodes_in_cell; ++node) {
      const Index row = Index{node % nodes_in_cell} * width;
      for (Index k = starts[node]; k < starts[node + 1]; ++k) {
        const int other = static_cast<int>(columns[k] / nodes_in_cell);
        const Index column = Index{columns[k] % nodes_in_cell} * width;
        const double* block = values + k * width * width;
        if (other == cell) {
          for (Index j = 0; j < width; ++j)
            std::copy_n(block + j * width, width, blocks_.column(cell, column + j) + row);
          continue;
        }
        auto coupling = std::ranges::find(own, other, &Coupling::cell);
        if (coupling == own.end()) coupling = own.insert(coupling, {other});
        for (Index j = 0; j < width; ++j) {
          for (Index i = 0; i < width; ++i) {
            if (block[j * width + i] == 0) continue;
            coupling->entries.push_back({static_cast<std::uint16_t>(row + i),
                                         static_cast<std::uint16_t>(column + j),
                                         static_cast<float>(block[j * width + i])});
          }
        }
      }
    }
  }
  check(MatSeqBAIJRestoreArray(matrix, &values));
  check(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_TRUE, &nodes, &starts, &columns, &is_done));
}

// The next cell is always the one whose elimination discards the least fill (Persson and Peraire,
// 2008). That follows a supersonic stream, and the lines across thin cells.
void CellFactors::choose_order() {
  const int count = static_cast<int>(couplings_.size());
  std::vector<std::vector<double>> strengths(count);
  for (int cell = 0; cell < count; ++cell) {
    for (const Coupling& coupling : couplings_[cell]) {
      double sum = 0;
      for (const Entry& entry : coupling.entries) sum += entry.value * entry.value;
      strengths[cell].push_back(sum);
    }
    const double total = std::reduce(strengths[cell].begin(), strengths[cell].end());
    for (double& strength : strengths[cell]) strength = total > 0 ? strength / total : 0;
  }
  places_.assign(count, -1);
  const auto discarded_fill = [&](int cell) {
    double into = 0;
    double out_of = 0;
    double kept = 0;
    for (std::size_t k = 0; k < couplings_[cell].size(); ++k) {
      const int other = couplings_[cell][k].cell;
      if (places_[other] >= 0) continue;
      const auto back = std::ranges::find(couplings_[other], cell, &Coupling::cell);
      const double strength = strengths[other][back - couplings_[other].begin()];
      into += strength;
      out_of += strengths[cell][k];
      kept += strength * strengths[cell][k];
    }
    const double fill = into * out_of - kept;
    return std::isfinite(fill) ? fill : 0;
  };
  std::vector<double> fills(count);
  std::set<std::pair<double, int>> waiting;
  for (int cell = 0; cell < count; ++cell)
    waiting.emplace(fills[cell] = discarded_fill(cell), cell);
  for (order_.clear(); !waiting.empty();) {
    const int cell = waiting.extract(waiting.begin()).value().second;
    places_[cell] = static_cast<int>(order_.size());
    order_.push_back(cell);
    for (const Coupling& coupling : couplings_[cell]) {
      if (waiting.erase({fills[coupling.cell], coupling.cell}) == 0) continue;
      waiting.emplace(fills[coupling.cell] = discarded_fill(coupling.cell), coupling.cell);
    }
  }
}

void CellFactors::eliminate(int cell, const Coupling& to_earlier, DenseBlocks& scratch) {
  const Coupling& back = *std::ranges::find(couplings_[to_earlier.cell], cell, &Coupling::cell);
  std::vector<bool> is_used(size_);
  for (const Entry& entry : back.entries) {
    float* sum = scratch.column(0, entry.column);
    if (!is_used[entry.column]) std::fill_n(sum, scratch.stride(), 0.0F);
    is_used[entry.column] = true;
    const float* inverse = blocks_.column(to_earlier.cell, entry.row);
    const float value = entry.value;
    for (Index i = 0; i < scratch.stride(); ++i) sum[i] += value * inverse[i];
  }
  for (Index j = 0; j < size_; ++j) {
    if (!is_used[j]) continue;
    float* own = blocks_.column(cell, j);
    const float* passed = scratch.column(0, j);
    for (const Entry& entry : to_earlier.entries)
      own[entry.row] -= entry.value * passed[entry.column];
  }
}

void CellFactors::factorise(Mat matrix, int cell_size) {
  const ScopedPhase phase(Phase::factorisation);
  if (size_ == 0) {
    PetscInt rows = 0;
    check(MatGetLocalSize(matrix, &rows, nullptr));
    size_ = cell_size;
    couplings_.resize(rows / size_);
    blocks_ = DenseBlocks(rows / size_, cell_size);
  }
  read(matrix);
  choose_order();
  DenseBlocks scratch(1, cell_size);
  for (const int cell : order_) {
    for (const Coupling& coupling : couplings_[cell]) {
      if (places_[coupling.cell] < places_[cell]) eliminate(cell, coupling, scratch);
    }
    blocks_.invert(cell);
  }
}

void CellFactors::solve(const double* b, double* x) const {
  const ScopedPhase phase(Phase::steady_preconditioner);
  std::vector<Pack> defect(blocks_.stride() / lane_count);
  std::vector<Pack> change(defect.size());
  double* sums = lanes_of(defect.data());
  // Corrects a cell for what the cells before it, or those after it, add to its equations.
  const auto correct = [&](int cell, bool is_forward) {
    bool has_defect = is_forward;
    for (Index i = 0; i < size_; ++i) sums[i] = is_forward ? b[cell * size_ + i] : 0;
    for (const Coupling& coupling : couplings_[cell]) {
      if ((places_[coupling.cell] < places_[cell]) != is_forward) continue;
      has_defect = true;
      const double* other = x + coupling.cell * size_;
      for (const Entry& entry : coupling.entries)
        sums[entry.row] -= entry.value * other[entry.column];
    }
    if (!has_defect) return;
    blocks_.multiply(cell, defect.data(), change.data());
    double* own = x + cell * size_;
    for (Index i = 0; i < size_; ++i)
      own[i] = (is_forward ? 0 : own[i]) + lanes_of(change.data())[i];
  };
  for (const int cell : order_) correct(cell, true);
  for (auto cell = order_.rbegin(); cell != order_.rend(); ++cell) correct(*cell, false);
}

void CellFactors::solve_transposed(const double* b, double* x) const {
  const ScopedPhase phase(Phase::steady_preconditioner);
  std::vector<double> defects(b, b + size_ * std::ssize(order_));
  std::vector<Pack> defect(blocks_.stride() / lane_count);
  std::vector<Pack> change(defect.size());
  // Corrects a cell, and passes its values on to the cells after it, or to those before it.
  const auto correct = [&](int cell, bool is_forward) {
    std::copy_n(&defects[cell * size_], size_, lanes_of(defect.data()));
    std::fill_n(&defects[cell * size_], size_, 0);
    blocks_.multiply_transposed(cell, defect.data(), change.data());
    double* own = x + cell * size_;
    for (Index i = 0; i < size_; ++i)
      own[i] = (is_forward ? 0 : own[i]) + lanes_of(change.data())[i];
    for (const Coupling& coupling : couplings_[cell]) {
      if ((places_[coupling.cell] > places_[cell]) != is_forward) continue;
      double* other = &defects[coupling.cell * size_];
      for (const Entry& entry : coupling.entries)
        other[entry.column] -= entry.value * own[entry.row];
    }
  };
  for (const int cell : order_) correct(cell, true);
  for (auto cell = order_.rbegin(); cell != order_.rend(); ++cell) correct(*cell, false);
}

}  // namespace igrad
