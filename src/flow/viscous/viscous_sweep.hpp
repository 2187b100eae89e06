#pragma once

#include "dg/layout/batch_cache.hpp"
#include "flow/viscous/viscous_boundary.hpp"
#include "flow/viscous/viscous_kernels.hpp"
#include "state/state_function.hpp"

namespace igrad {

/// What the viscous term's rate and its derivatives both use.
struct ViscousParts {
  /// The case must outlive the parts. Collective.
  ViscousParts(const Case& case_setup, const Space& own_space);

  /// Writes the Fluid values of a batch.
  void find_fluid(const Field& state, int batch, Pack* values);

  const Case& setup;
  const Space& space;
  StateFunction fluid;
  ViscousBoundary boundary;
  std::unique_ptr<ViscousKernel> slopes;
  std::unique_ptr<ViscousKernel> divergence;
};

/// Computes the viscous rate batch by batch, so that it can join the stage's one pass over memory.
/// The fluid and the fluxes are found just ahead of that pass. Only the batches that are not
/// interior need other ranks, and are done beforehand.
class ViscousSweep {
 public:
  explicit ViscousSweep(ViscousParts& parts);

  /// Adds to the loads, unless they are empty. Collective.
  void start(const Snapshot& flow, std::span<Pack> loads);
  /// Comes after start(), and before find_rate(). Collective.
  void find_outer_rates();
  /// Writes the rates of momentum and energy to a batch that has a state's components. It may be
  /// called once for each batch.
  void find_rate(int batch, Pack* rate);

 private:
  void add_fluid(int batch);
  void add_fluxes(int batch, const Pack* slopes);
  void add_interior_fluxes(int batch);
  void finish_rate(int batch, const Pack* divergences, Pack* rate);
  [[nodiscard]] Pack* outer_rate(int batch) {
    return &outer_rates_[(batch - first_outer_) * rate_size_];
  }

  ViscousParts& parts_;
  const Field* state_ = nullptr;
  int first_outer_;
  Index rate_size_;
  BatchCache fluids_;
  BatchCache fluxes_;
  std::vector<Pack> outer_rates_;
};

}  // namespace igrad
