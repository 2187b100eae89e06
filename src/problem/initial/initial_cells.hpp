#pragma once

#include "problem/initial/initial_formulas.hpp"
#include "problem/initial/remap.hpp"
#include "state/coefficients.hpp"
#include "state/pointwise.hpp"

namespace igrad {

/// The initial state before smoothing, in any one cell: conserved variables by component and point.
/// Nothing communicates. A state that is not admissible is an Error on this rank only.
class InitialValues {
 public:
  virtual ~InitialValues() = default;

  virtual void values(const Quadrant& place, std::span<double> result) = 0;
  virtual void tangents(const Quadrant& place, const ParameterVector& direction,
                        std::span<double> result) = 0;
  /// Adds the derivatives of the sum of `seeds` times the values.
  virtual void pull_back(const Quadrant& place, std::span<const double> seeds,
                         ParameterVector& gradient) = 0;
};

/// InitialValues from samples at fixed points of a cell.
class InitialCells : public InitialValues {
 public:
  enum class Sampling {
    nodes,
    /// Means around the nodes, from points inside the cell, so that a jump on a face stays there.
    node_means,
    /// Values at the centres of parts_per_edge() equal parts along each axis.
    part_centres
  };

  /// Any `substitutes`, one expression for each component, are sampled in place of the initial
  /// state, and are neither converted to conserved variables nor checked.
  InitialCells(const Case& setup, const Space& space, Sampling sampling,
               const std::vector<Expression>& substitutes = {});

  /// Into how many equal parts a cell's edge is divided for Sampling::part_centres.
  static int parts_per_edge(const Space& space);

  void values(const Quadrant& place, std::span<double> result) override;
  void tangents(const Quadrant& place, const ParameterVector& direction,
                std::span<double> result) override;
  void pull_back(const Quadrant& place, std::span<const double> seeds,
                 ParameterVector& gradient) override;

 private:
  /// The least values in a cell, which must be positive.
  struct Margins {
    double density;
    double bulk_modulus;
  };

  /// Fills given_ and state_, and leaves the positions of the samples in points_.
  void evaluate(const Quadrant& place);
  /// The volumes that a cell's nodes stand for, up to a common factor.
  [[nodiscard]] std::vector<double> node_volumes(const Quadrant& place) const;
  void take_from_source(const Quadrant& place, Resampling resampling, double contrast);
  void take_accurately(const Quadrant& place);
  [[nodiscard]] Margins margins();
  void require_admissible();
  [[noreturn]] void reject(std::size_t sample);

  void average(const BatchRows& rows, std::span<double> result) const;
  void spread(std::span<const double> nodal, double factor, double padding, double* row) const;

  const Case& setup_;
  const Space& space_;
  const FieldSource* source_;
  std::optional<Remap> remap_;
  InitialFormulas formulas_;
  bool has_substitutes_;
  bool has_parameters_;
  Sampling sampling_;
  int components_;
  Program program_;             ///< Gives the conserved state, and then its bulk modulus.
  std::vector<Point> samples_;  ///< In the reference cell, node by node.
  int samples_per_node_;
  int result_points_;
  int packs_;  ///< How many packs the samples fill. The last pack is padded with copies.
  BatchRows coordinates_;
  BatchRows given_;  ///< What the source gives, by component, and then what a remap leaves.
  BatchRows derivatives_;
  BatchRows state_;
  Points points_;
};

}  // namespace igrad
