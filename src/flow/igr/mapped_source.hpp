#pragma once

#include "flow/igr/igr_source.hpp"
#include "flow/stage.hpp"

namespace igrad {

/// The robust scheme's source of sigma in curved cells. It is that of IgrSource, with this in place
/// of div u:  the sum over the axes k of  n_k . d_k u,  where n_k is the unit area vector. Each
/// term is an axis's share of div u, times the stretch of the cell along that axis. So a shock is
/// equally many nodes wide in every direction. A duct or a symmetry adds u . grad(A) / A, times the
/// mean stretch.
class MappedSource {
 public:
  explicit MappedSource(const IgrSource& plain) : plain_(plain), space_(plain.sip.space()) {}

  void evaluate(Field& b) const;
  /// This rank's largest rate of compression over the stretch of the cell's thinnest axis, or 0.
  [[nodiscard]] double strongest_compression() const;
  void tangent(StageTangent& stage, Field& b) const;
  /// Adds the derivatives of  pi . b.
  void add_adjoint(const Field& pi, StageAdjoint& stage) const;

 private:
  IgrSource plain_;
  const Space& space_;
};

}  // namespace igrad
