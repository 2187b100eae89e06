#include "elliptic/block_modes.hpp"

#include <cmath>
#include <stdexcept>

#include "base/lapack.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {
namespace {

Matrix cell_stiffness(const Basis& basis) {
  const int n = basis.size();
  Matrix stiffness(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      for (int k = 0; k < n; ++k) {
        stiffness(i, j) += basis.weights[k] * basis.derivative(k, i) * basis.derivative(k, j);
      }
    }
  }
  return stiffness;
}

Matrix block_stiffness(const Basis& basis) {
  const int n = basis.size();
  Matrix stiffness = cell_stiffness(basis);
  for (const int end : {0, n - 1}) {
    for (int i = 0; i < n; ++i) {
      const double consistency = (end == 0 ? 0.5 : -0.5) * basis.derivative(end, i);
      stiffness(end, i) += consistency;
      stiffness(i, end) += consistency;
    }
    stiffness(end, end) += penalty(n) / 2;
  }
  return stiffness;
}

/// Solves the eigenproblem among the even (parity 1) or odd (-1) functions, and appends the
/// eigenvalues.
void find_modes(const Basis& basis, double parity, Matrix& modes,
                std::vector<double>& eigenvalues) {
  const Matrix stiffness = block_stiffness(basis);
  const int n = basis.size();
  PetscBLASInt size = modes.rows();

  // Row i is node i together with its mirror image, scaled to unit norm.
  Matrix pairs(size, n);
  for (int i = 0; i < size; ++i) {
    const int nodes_in_pair = 2 * i + 1 == n ? 1 : 2;
    pairs(i, i) = 1 / std::sqrt(nodes_in_pair * basis.weights[i]);
    pairs(i, n - 1 - i) = parity * pairs(i, i);
  }
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      for (int k = 0; k < n; ++k) {
        for (int l = 0; l < n; ++l) modes(i, j) += pairs(i, k) * stiffness(k, l) * pairs(j, l);
      }
    }
  }

  std::vector<double> values(size);
  PetscBLASInt work_size = 3 * size;
  std::vector<double> work(work_size);
  PetscBLASInt info = 0;
  LAPACKsyev_("V", "U", &size, &modes(0, 0), &size, values.data(), work.data(), &work_size, &info);
  if (info != 0) throw std::runtime_error("LAPACK could not diagonalise the cell block");
  for (int mode = 0; mode < size; ++mode) {
    for (int i = 0; i < size; ++i) modes(mode, i) *= pairs(i, i);
  }
  eigenvalues.insert(eigenvalues.end(), values.begin(), values.end());
}

double energy_of(const std::vector<double>& values, const Matrix& stiffness) {
  double energy = 0;
  for (int i = 0; i < stiffness.rows(); ++i) {
    for (int j = 0; j < stiffness.columns(); ++j) energy += values[i] * stiffness(i, j) * values[j];
  }
  return energy;
}

/// The nodal values of one mode per row.
Matrix unfolded(const Matrix& even, const Matrix& odd) {
  const int n = even.rows() + odd.rows();
  Matrix modes(n, n);
  for (int mode = 0; mode < n; ++mode) {
    const bool is_even = mode < even.rows();
    for (int i = 0; i < (is_even ? even : odd).columns(); ++i) {
      modes(mode, i) = is_even ? even(mode, i) : odd(mode - even.rows(), i);
      modes(mode, n - 1 - i) = is_even ? modes(mode, i) : -modes(mode, i);
    }
  }
  return modes;
}

}  // namespace

BlockModes::BlockModes(const Basis& basis, int dimension)
    : even((basis.size() + 1) / 2, (basis.size() + 1) / 2),
      odd(basis.size() / 2, basis.size() / 2),
      seam_basis(0, 0) {
  find_modes(basis, 1, even, eigenvalues);
  find_modes(basis, -1, odd, eigenvalues);

  const int n = basis.size();
  const Matrix modes = unfolded(even, odd);
  seam_basis = modes;
  ramp.by_mode.resize(n);
  std::vector<double> values(n);
  for (int i = 0; i < n; ++i) {
    // A steeper ramp overlaps less with the other functions, but suits smooth ones less.
    values[i] = std::pow((1 + basis.nodes[i]) / 2, 1 + (n - 1) * dimension / 4.0);
    seam_basis(ramp_to(1, n), i) = seam_basis(ramp_to(0, n), n - 1 - i) = values[i];
    ramp.mass += basis.weights[i] * values[i] * values[i];
    for (int mode = 0; mode < n; ++mode)
      ramp.by_mode[mode] += basis.weights[i] * values[i] * modes(mode, i);
  }
  ramp.stiffness = energy_of(values, cell_stiffness(basis));
  ramp.penalised_stiffness = energy_of(values, block_stiffness(basis));
}

}  // namespace igrad
