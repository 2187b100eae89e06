#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "dg/transfer.hpp"
#include "flow/equations.hpp"
#include "time/archive.hpp"

namespace igrad {

/// The fields of output.highest and output.integrated, which sum up the states that they are shown.
class FieldRecords {
 public:
  struct Record {
    [[nodiscard]] bool is_integral() const { return integrand.has_value(); }
    /// The table under [output] that asks for it.
    [[nodiscard]] std::string table() const { return is_integral() ? "integrated" : "highest"; }

    const OutputField* definition;
    double since;  ///< The time of the first state that it covers.
    Field values;
    std::optional<Field> integrand = std::nullopt;  ///< At the latest state.
  };

  /// Begins at this flow, which is on the mesh of `equations`.
  FieldRecords(const std::shared_ptr<Equations>& equations, const Snapshot& flow);

  [[nodiscard]] const std::vector<Record>& all() const { return records_; }

  /// Takes in the flow after the next time step. Integrals follow the trapezoidal rule.
  void see(const Snapshot& flow);
  /// Collective.
  void move_to(const std::shared_ptr<Equations>& equations, const Transfer& transfer);
  /// Reading leaves a record as it is if the archive lacks it, or holds it for another formula.
  void persist(Archive& archive);

 private:
  std::shared_ptr<Equations> equations_;  ///< Null if there are no records.
  double time_;
  std::vector<Record> records_;
};

}  // namespace igrad
