#include "time/stability.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <stdexcept>

#include "base/lapack.hpp"
#include "dg/basis.hpp"

namespace igrad {
namespace {

using Complex = std::complex<double>;

/// Appends the eigenvalues, and their conjugates, for cells of width 1 whose values advance by
/// `phase` from each to the next. The wave has the given speed; the flux dissipates at speed 1.
void append_spectrum(const Basis& basis, double speed, double phase,
                     std::vector<Complex>& eigenvalues) {
  const int n = basis.size();
  // A complex matrix, as a real one of twice the size.
  Matrix real_form(2 * n, 2 * n);
  const auto add = [&](int i, int j, Complex entry) {
    real_form(i, j) += entry.real();
    real_form(n + i, n + j) += entry.real();
    real_form(i, n + j) -= entry.imag();
    real_form(n + i, j) += entry.imag();
  };
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) add(i, j, -2 * speed * basis.derivative(i, j));
  }
  const double inflow = (1 + speed) / basis.weights[0];
  const double backflow = (1 - speed) / basis.weights[0];
  add(0, 0, -inflow);
  add(0, n - 1, std::polar(inflow, -phase));
  add(n - 1, n - 1, -backflow);
  add(n - 1, 0, std::polar(backflow, phase));

  PetscBLASInt size = 2 * n;
  PetscBLASInt work_size = 4 * size;
  PetscBLASInt one = 1;
  PetscBLASInt info = 0;
  std::vector<double> real(size);
  std::vector<double> imaginary(size);
  std::vector<double> work(work_size);
  LAPACKgeev_("N", "N", &size, &real_form(0, 0), &size, real.data(), imaginary.data(), nullptr,
              &one, nullptr, &one, work.data(), &work_size, &info);
  if (info != 0) throw std::runtime_error("LAPACK could not find the scheme's spectrum");
  for (int i = 0; i < size; ++i) eigenvalues.emplace_back(real[i], imaginary[i]);
}

bool is_stable(const RungeKutta& scheme, const std::vector<Complex>& eigenvalues, double step) {
  std::vector<Complex> y(scheme.stage_count() + 1, 1.0);
  return std::all_of(eigenvalues.begin(), eigenvalues.end(), [&](Complex eigenvalue) {
    for (int i = 0; i < scheme.stage_count(); ++i) {
      y[i + 1] = scheme.stage(i).rate_weight * step * eigenvalue * y[i];
      for (const RungeKutta::Summand& summand : scheme.stage(i).summands)
        y[i + 1] += summand.weight * y[summand.from];
    }
    return std::norm(y.back()) <= 1 + 1e-9;
  });
}

/// It finds only a few digits, so that the result is the same whatever LAPACK a rank has.
double longest_stable_step(const RungeKutta& scheme, const std::vector<Complex>& eigenvalues) {
  double stable = 0;
  for (int halvings = 0; halvings < 18; ++halvings) {
    const double step = stable + std::ldexp(8.0, -halvings);
    if (is_stable(scheme, eigenvalues, step)) stable = step;
  }
  return stable;
}

}  // namespace

double decay_limit(const RungeKutta& scheme) {
  constexpr int rates = 16;
  std::vector<Complex> eigenvalues;
  for (int rate = 1; rate <= rates; ++rate) eigenvalues.emplace_back(-1.0 * rate / rates);
  return longest_stable_step(scheme, eigenvalues);
}

double stability_limit(const RungeKutta& scheme, int degree) {
  const Basis basis(degree);
  constexpr int speeds = 4;
  constexpr int phases = 12;
  std::vector<Complex> eigenvalues;
  for (int speed = 0; speed <= speeds; ++speed) {
    for (int phase = 0; phase <= phases; ++phase) {
      append_spectrum(basis, 1.0 * speed / speeds, std::numbers::pi * phase / phases, eigenvalues);
    }
  }
  return longest_stable_step(scheme, eigenvalues);
}

}  // namespace igrad
