#pragma once

#include "problem/signals/signal.hpp"

namespace igrad {

/// Finds the jumps of each signal in time, and the time steps that resolve the signal.
class SignalSearch {
 public:
  SignalSearch(const Case& setup, std::span<const double> parameters)
      : setup_(setup), parameters_(parameters) {}

  void add(Signal signal);
  /// Returns the signals that were added, followed by their derivatives by the parameters.
  std::vector<Signal> finish();

 private:
  struct Variation;

  void set_searched_expression(Signal& signal, const Expression& expression) const;
  void find_jumps(Signal& signal, const Variation* variation) const;
  [[nodiscard]] bool closes_window(const Signal& signal, Bounds flip) const;
  void find_pieces(Signal& signal, const Variation* variation) const;
  void find_steps(Signal& signal, std::size_t earlier_count) const;
  [[nodiscard]] double magnitude_of(const Signal& signal) const;
  void add_derivatives(Signal signal, std::size_t earlier_count);
  void add_derivative(Signal signal, const Variation& variation, double whole,
                      std::size_t earlier_count);

  const Case& setup_;
  std::span<const double> parameters_;
  std::vector<Signal> signals_;
};

}  // namespace igrad
