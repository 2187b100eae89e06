#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "igrad/error.hpp"

namespace igrad {

/// This rank's nodes, cell by cell, of which there may be none. A point on a face has a node in
/// each cell that touches it.
struct NodeSet {
  int dimension = 0;
  std::vector<double> positions;  ///< `dimension` numbers for each node.
  std::vector<double> weights;    ///< Of the quadrature: over all ranks they sum to the volume.

  [[nodiscard]] std::size_t size() const { return weights.size(); }
};

/// A flow at those nodes; or a function's partial derivatives by each of its numbers.
struct FlowValues {
  std::vector<double> density;
  std::vector<double> velocity;  ///< `dimension` numbers for each node.
  std::vector<double> pressure;
};

/// A term of the objective that depends on the final state. It returns this rank's share of its
/// value, and fills in `derivatives`, which come sized and zero. All ranks call it together.
using TerminalObjective =
    std::function<double(const NodeSet& nodes, const FlowValues& state, FlowValues& derivatives)>;

struct Solution {
  double objective = 0;  ///< The case's own, if any, plus the terminal objective, if any.
  std::map<std::string, double> integrals;
  std::int64_t steps = 0;
  NodeSet final_nodes;  ///< Differ from Simulation::nodes() on an adaptive mesh only.
  FlowValues final_state;

  // Only gradient() gives these.
  std::map<std::string, double> gradient;
  FlowValues by_initial_state;  ///< At Simulation::nodes().
};

struct GradientOptions {
  /// The parameters to differentiate by; all of them unless given.
  std::optional<std::vector<std::string>> parameters = std::nullopt;
  bool continuous = false;  ///< As --method continuous.
};

/// A case that can be solved any number of times. It prints nothing and writes no results.
///
/// All ranks of its communicator make the same calls. A call that throws an Error does so on all of
/// them, and leaves the simulation as it was. MPI and PETSc are started if they do not run yet.
class Simulation {
 public:
  /// Each override is KEY=VALUE, as for --set.
  static Simulation from_file(MPI_Comm comm, const std::filesystem::path& case_file,
                              const std::vector<std::string>& overrides = {});
  /// From a case's TOML, which may be empty if the overrides give every key.
  static Simulation from_text(MPI_Comm comm, const std::string& toml,
                              const std::vector<std::string>& overrides = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// What the program would have warned of when it loaded the case.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  [[nodiscard]] std::map<std::string, double> parameters() const;
  /// Leaves the others as they are.
  void set_parameters(const std::map<std::string, double>& values);

  /// Of the mesh at the start.
  [[nodiscard]] NodeSet nodes() const;
  [[nodiscard]] FlowValues initial_state() const;
  /// Takes the place of the case's [initial], smoothing included. Needs a uniform mesh.
  void set_initial_state(const FlowValues& state);

  /// Is added to the case's objective. An empty function removes it.
  void set_terminal_objective(TerminalObjective objective);

  [[nodiscard]] Solution run() const;
  [[nodiscard]] Solution gradient(const GradientOptions& options = {}) const;

 private:
  struct Parts;
  explicit Simulation(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace igrad
