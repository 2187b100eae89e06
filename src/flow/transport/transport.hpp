#pragma once

#include "flow/term.hpp"
#include "flow/transport/carried_kernels.hpp"

namespace igrad {

/// The rate of the carried components. With D(s) for the divergence of s u by the Euler fluxes' own
/// scheme, a mass has the rate -D(s), and a share of the volume has  -D(s) + s D(1).  Since the
/// schemes are the same, a uniform tracer stays uniform and a contact keeps its pressure.
///
/// The kernels take one component at a time, so that their number is free at run time.
class Transport : public Term {
 public:
  Transport(const Case& setup, const Space& space);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  /// Applies the stage's update to the carried components.
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  static TermMemory memory(const Case& setup);

 private:
  /// Fills the last of totals_, if there are shares.
  void find_expansion(const Snapshot& flow);
  [[nodiscard]] Carried with_carriers(FieldView<const Pack> values, const Field& carriers) const;
  /// What a row of totals_ is the divergence of.
  [[nodiscard]] Carried carried_in(const Snapshot& flow, int row) const;
  /// A carried component of a field.
  [[nodiscard]] FieldView<const Pack> row_of(const Field& state, int carried) const;
  [[nodiscard]] FieldView<const Pack> ones() const { return {ones_.data(), 0}; }
  [[nodiscard]] bool has_shares() const { return setup_->composition.gas_count() > 0; }
  /// A batch's totals. An interior batch's are computed here, during the stage's pass.
  const Pack* totals_in(const Snapshot& flow, int batch);
  /// Forms a batch's carried results. Returns whether they are finite.
  bool finish(const Stage& stage, int batch, const Pack* totals);
  void finish_tangent(const Snapshot& flow, const StageTangent& stage, const Field& totals,
                      int batch);
  /// The test functions of the kernels: the adjoint over the volume, and that of D(1).
  void find_tests(const Snapshot& flow, StageAdjoint& stage, Field& tests);

  const Case* setup_;
  const Space* space_;
  int count_;
  std::vector<Pack> ones_;
  Field totals_;  ///< -D(s) times the volume for each component, and then for s = 1.
  std::vector<Pack> batch_totals_;
};

}  // namespace igrad
