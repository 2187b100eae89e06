#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "expression/expression.hpp"

namespace igrad {

/// Expressions as a list of instructions, and the values and derivatives of their slots.
/// A uniform slot holds one number, and a varying slot one for each point of a chunk.
class Tape {
 public:
  /// Chunks are padded to a multiple of this, so that every point takes the same vector code.
  static constexpr std::size_t lane_multiple = 8;

  struct Slot {
    std::size_t offset = 0;
    bool varying = false;
    bool active = false;  ///< The slot's derivative may differ from zero in this call.
    bool needed = false;  ///< An output of this call depends on the slot.
    bool given = false;   ///< The slot's values come from the caller.
  };
  struct Input {
    int slot;
    Opcode kind;
    int index;
  };
  /// A curve reads its coefficients straight from the parameters, so that its cost need not grow
  /// with their number.
  struct CurveUse {
    int slot;
    int argument;
    Curve curve;
  };
  enum class Part { uniform, varying };

  explicit Tape(const std::vector<Expression>& expressions);

  [[nodiscard]] std::size_t chunk_size() const { return chunk_size_; }
  [[nodiscard]] std::span<const Input> inputs(Part part) const { return section(part).inputs; }
  [[nodiscard]] std::span<const CurveUse> curves() const { return curves_; }
  /// One varying slot per expression.
  [[nodiscard]] std::span<const int> outputs() const { return outputs_; }
  /// The largest parts that depend on position and parameters alone, the costliest first.
  [[nodiscard]] std::span<const int> steady_parts() const { return steady_parts_; }

  Slot& slot(int index) { return slots_[index]; }
  [[nodiscard]] bool differentiated(int index) const {
    return slots_[index].active && slots_[index].needed;
  }
  double* values(int index) {
    return reinterpret_cast<double*>(values_.data()) + slots_[index].offset;
  }
  double* derivatives(int index) {
    return reinterpret_cast<double*>(derivatives_.data()) + slots_[index].offset;
  }

  /// The values must last through the sweeps that follow.
  void set_parameters(std::span<const double> values) { parameters_ = values; }

  void clear_marks();
  /// Carries `active` from the inputs to the outputs.
  void mark_active();
  /// Carries `needed` from the outputs to the inputs.
  void mark_needed();

  /// These run through one part's instructions. `lanes` is the padded length of a chunk. The
  /// uniform part copies its results to that many lanes, and sums over them in reverse mode. The
  /// parameters' derivatives are for the curves.
  void sweep_values(Part part, std::size_t lanes);
  void sweep_tangents(Part part, std::size_t lanes, std::span<const double> parameter_tangents);
  void clear_adjoints(Part part, std::size_t lanes);
  void sweep_adjoints(Part part, std::size_t lanes, std::span<double> parameter_gradient);

 private:
  /// Keeps slots on the bounds of cache lines. A vector that straddles two takes twice as long to
  /// load.
  struct alignas(lane_multiple * sizeof(double)) Line {
    std::array<double, lane_multiple> lanes;
  };
  struct Instruction {
    const Operation* operation;
    std::array<int, max_arity> operands;
    int result;
    std::shared_ptr<const Series> series;
    Curve curve;  ///< Without coefficients, unless the operation is a curve.
  };
  struct Section {
    std::vector<Input> inputs;
    std::vector<Instruction> instructions;
  };
  struct Broadcast {
    int uniform;
    int varying;
  };

  [[nodiscard]] const Section& section(Part part) const {
    return part == Part::uniform ? uniform_ : varying_;
  }
  OperandArrays operand_values(const Instruction& instruction);
  void allocate();
  void find_steady_parts();

  Section uniform_;
  std::vector<Broadcast> broadcasts_;
  Section varying_;
  std::vector<int> outputs_;
  std::vector<int> steady_parts_;
  std::vector<CurveUse> curves_;
  std::span<const double> parameters_;

  std::size_t chunk_size_ = 0;
  std::vector<Slot> slots_;
  std::vector<Line> values_;
  std::vector<Line> derivatives_;
};

}  // namespace igrad
