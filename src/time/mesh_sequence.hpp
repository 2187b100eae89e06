#pragma once

#include <memory>
#include <vector>

#include "flow/equations.hpp"
#include "problem/signals/signal_scales.hpp"
#include "time/archive.hpp"
#include "time/run_choices.hpp"

namespace igrad {

/// Chooses and records the mesh of each step, and gives the equations on it. A uniform mesh is the
/// case of one entry. All calls are collective.
class MeshSequence {
 public:
  /// Adapts the first mesh to the initial state, unless the history has one already.
  MeshSequence(MPI_Comm comm, const Case& setup, const SignalScales& scales, double stability_limit,
               MeshHistory history);

  [[nodiscard]] const MeshHistory& history() const { return history_; }
  /// The cells of the largest mesh so far, vacant lanes included.
  [[nodiscard]] std::int64_t most_padded_cells() const { return most_padded_cells_; }

  /// Chooses the mesh for the step with this number, from the state before that step.
  void choose(std::int64_t step, double time, const Field& state);

  /// The equations of the step with this number. While anyone holds them, they are not rebuilt.
  std::shared_ptr<Equations> equations(std::int64_t step);

  void persist(Archive& archive);

 private:
  [[nodiscard]] std::shared_ptr<const Mesh> initial_mesh() const;
  [[nodiscard]] std::shared_ptr<const Mesh> mesh_for(const Field& state, double now) const;
  void append(std::int64_t step, std::shared_ptr<const Mesh> mesh);

  MPI_Comm comm_;
  const Case* setup_;
  const SignalScales* scales_;
  double stability_limit_;
  std::int64_t interval_;
  MeshHistory history_;
  std::vector<std::weak_ptr<Equations>> equations_;  ///< For each entry.
  std::shared_ptr<const Mesh> newest_mesh_;          ///< Kept until its equations are built.
  std::int64_t most_padded_cells_ = 0;
};

/// The mesh with these splits and those that an axis needs. Refuses a mesh that is too large for
/// PETSc's or p4est's indices.
std::shared_ptr<const Mesh> mesh_with(const Case& setup, std::vector<Quadrant> splits,
                                      const Space& present);

/// Refines the box in refine.where, or else by `adapt`, until the mesh stays the same.
std::shared_ptr<const Mesh> first_mesh(
    MPI_Comm comm, const Case& setup,
    const std::function<std::shared_ptr<const Mesh>(const Space&)>& adapt);

/// Steps between regrids: refine.every, or about as many as a front needs to cross a few cells.
std::int64_t regrid_interval(const Case& setup, double stability_limit);

}  // namespace igrad
