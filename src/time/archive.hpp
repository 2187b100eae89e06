#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "elliptic/guess.hpp"
#include "elliptic/sip_solver.hpp"
#include "problem/objective/measurement_history.hpp"

namespace igrad {

/// Takes or gives back the parts of a computation that must outlive it. A stepper lists its parts
/// once, in a persist() that serves for both directions, and for checkpoints and restart files
/// alike. All calls are collective.
class Archive {
 public:
  virtual ~Archive() = default;

  /// Whether the parts get their values from the archive.
  [[nodiscard]] virtual bool is_reading() const = 0;
  /// Whether the archive is being read, and was written without this part.
  [[nodiscard]] virtual bool lacks(std::string_view /*name*/) const { return false; }

  // These values are the same on all ranks.
  virtual void integer(std::string_view name, std::int64_t& value) = 0;
  virtual void number(std::string_view name, double& value) = 0;
  /// The length is stored too.
  virtual void numbers(std::string_view name, std::vector<double>& values) = 0;

  /// This rank's terms of sums over the ranks.
  virtual void shares(std::string_view name, std::span<double> values) = 0;

  /// This rank's share of a set; after reading, any share of it.
  virtual void quadrants(std::string_view name, std::vector<Quadrant>& values) = 0;

  virtual void field(std::string_view name, Field& values) = 0;
  virtual void field(std::string_view name, FloatField& values) = 0;
  /// A field of the flow's conserved variables, whose vacant lanes must be admissible too.
  virtual void state(std::string_view name, Field& values) { field(name, values); }
  /// Says where the cells of this group's fields lie.
  virtual void cells(const Mesh& /*mesh*/) {}

  /// Puts the parts that `list` names into the group NAME, or NAME_INDEX.
  void group(std::string_view name, const auto& list, int index = -1) {
    enter(name, index);
    list();
    leave();
  }

  void guesses(std::vector<Guess>& of_stages);
  void samples(std::string_view name, MeasurementHistory& values);
  void counts(SolveCounts& solve_counts);

 protected:
  virtual void enter(std::string_view /*name*/, int /*index*/) {}
  virtual void leave() {}
};

}  // namespace igrad
