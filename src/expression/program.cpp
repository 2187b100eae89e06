#include "expression/program.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace igrad {
namespace {

using Part = Tape::Part;

bool is_parameter_below(const Tape::Input& input, std::size_t count) {
  return input.kind == Opcode::parameter && static_cast<std::size_t>(input.index) < count;
}

double value_of(const Tape::Input& uniform, const Points& points) {
  if (uniform.kind == Opcode::time) return points.time;
  if (!is_parameter_below(uniform, points.parameters.size()))
    throw std::logic_error("Program: a parameter has no value");
  return points.parameters[uniform.index];
}

/// Padding repeats the last point, which keeps it off the slow paths of the mathematical functions.
void copy_padded(const double* source, std::size_t count, std::size_t lanes, double* target) {
  std::copy_n(source, count, target);
  std::fill(target + count, target + lanes, source[count - 1]);
}

}  // namespace

Program::Program(const std::vector<Expression>& outputs) : tape_(outputs) {}

Program::Chunk Program::chunk_at(const Points& points, std::size_t first) const {
  const std::size_t count =
      std::min(tape_.chunk_size(), points.count - std::min(first, points.count));
  const std::size_t blocks = (count + Tape::lane_multiple - 1) / Tape::lane_multiple;
  return {first, count, blocks * Tape::lane_multiple};
}

void Program::clear_marks() {
  evaluated_.reset();
  tape_.clear_marks();
}

// A steady part that is differentiated is computed anew, since its inner values are needed.
void Program::mark_given(std::size_t steady_parts) {
  for (const int part : tape_.steady_parts().first(steady_parts))
    tape_.slot(part).given = !tape_.slot(part).active;
}

template <class Pointer>
void Program::mark_needed(const Points& points, std::span<Pointer const> outputs,
                          bool only_active) {
  if (outputs.size() != tape_.outputs().size()) {
    throw std::logic_error("Program: expected one array per expression");
  }
  if (points.count > 0) mark_given(points.steady_parts.size() / points.count);
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    Tape::Slot& slot = tape_.slot(tape_.outputs()[k]);
    if (outputs[k] != nullptr && (slot.active || !only_active)) slot.needed = true;
  }
  tape_.mark_needed();
}

void Program::set_parameters(const Points& points) {
  for (const Tape::CurveUse& use : tape_.curves()) {
    if (!use.curve.is_among(points.parameters.size()))
      throw std::logic_error("Program: an array has no values");
  }
  tape_.set_parameters(points.parameters);
}

bool Program::has_uniform_values(const Points& points) {
  const auto holds = [&](int slot, double value) {
    return std::bit_cast<std::uint64_t>(*tape_.values(slot)) == std::bit_cast<std::uint64_t>(value);
  };
  const auto input_holds = [&](const Tape::Input& input) {
    return holds(input.slot, value_of(input, points));
  };
  // Evaluating a curve again is cheaper than comparing all of its coefficients.
  const auto curve_holds = [&](const Tape::CurveUse& use) {
    if (tape_.slot(use.slot).varying || !tape_.slot(use.slot).needed) return true;
    double value = 0;
    use.curve.add_values(points.parameters, {tape_.values(use.argument), 1}, &value);
    return holds(use.slot, value);
  };
  return std::ranges::all_of(tape_.inputs(Part::uniform), input_holds) &&
         std::ranges::all_of(tape_.curves(), curve_holds);
}

void Program::compute_uniform_values(const Points& points) {
  set_parameters(points);
  for (const Tape::Input& input : tape_.inputs(Part::uniform))
    *tape_.values(input.slot) = value_of(input, points);
  tape_.sweep_values(Part::uniform, chunk_at(points, 0).lanes);
}

void Program::compute_values(const Points& points, const Chunk& chunk) {
  for (const Tape::Input& input : tape_.inputs(Part::varying)) {
    if (!tape_.slot(input.slot).needed) continue;
    const double* source = points.variables[input.index];
    if (source == nullptr) throw std::logic_error("Program: a variable has no values");
    copy_padded(source + chunk.first, chunk.count, chunk.lanes, tape_.values(input.slot));
  }
  for (std::size_t k = 0; k * points.count < points.steady_parts.size(); ++k) {
    const int part = tape_.steady_parts()[k];
    if (!tape_.slot(part).given || !tape_.slot(part).needed) continue;
    copy_padded(&points.steady_parts[k * points.count + chunk.first], chunk.count, chunk.lanes,
                tape_.values(part));
  }
  tape_.sweep_values(Part::varying, chunk.lanes);
}

void Program::evaluate(const Points& points, std::span<double* const> outputs) {
  const std::pair sizes(points.count, points.steady_parts.size());
  const bool wants_all =
      std::ssize(tape_.outputs()) == std::ranges::count_if(outputs, std::identity());
  set_parameters(points);
  if (!wants_all || evaluated_ != sizes || !has_uniform_values(points)) {
    clear_marks();
    mark_needed(points, outputs, false);
    compute_uniform_values(points);
    if (wants_all) evaluated_ = sizes;
  }
  for (std::size_t first = 0; first < points.count; first += tape_.chunk_size()) {
    const Chunk chunk = chunk_at(points, first);
    compute_values(points, chunk);
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      if (outputs[k] == nullptr) continue;
      std::copy_n(tape_.values(tape_.outputs()[k]), chunk.count, outputs[k] + first);
    }
  }
}

void Program::evaluate_steady_parts(const Points& points, std::span<double> values) {
  clear_marks();
  const auto parts = tape_.steady_parts().first(values.size() / points.count);
  for (const int part : parts) tape_.slot(part).needed = true;
  tape_.mark_needed();
  compute_uniform_values(points);
  for (std::size_t first = 0; first < points.count; first += tape_.chunk_size()) {
    const Chunk chunk = chunk_at(points, first);
    compute_values(points, chunk);
    for (std::size_t k = 0; k < parts.size(); ++k)
      std::copy_n(tape_.values(parts[k]), chunk.count, &values[k * points.count + first]);
  }
}

bool Program::needs_coordinates(std::size_t given_parts) {
  clear_marks();
  for (const Tape::Input& input : tape_.inputs(Part::uniform))
    tape_.slot(input.slot).active = input.kind == Opcode::parameter;
  for (const Tape::CurveUse& use : tape_.curves()) tape_.slot(use.slot).active = true;
  tape_.mark_active();
  mark_given(given_parts);
  for (const int output : tape_.outputs()) tape_.slot(output).needed = true;
  tape_.mark_needed();
  return std::ranges::any_of(tape_.inputs(Part::varying), [&](const Tape::Input& input) {
    return static_cast<Variable>(input.index) <= Variable::z && tape_.slot(input.slot).needed;
  });
}

void Program::push_forward(const Points& points, std::span<const double> parameter_tangents,
                           const VariableArrays<const double>& variable_tangents,
                           std::span<double* const> output_tangents) {
  clear_marks();
  for (const Tape::Input& input : tape_.inputs(Part::uniform)) {
    if (!is_parameter_below(input, parameter_tangents.size())) continue;
    *tape_.derivatives(input.slot) = parameter_tangents[input.index];
    tape_.slot(input.slot).active = parameter_tangents[input.index] != 0;
  }
  for (const Tape::CurveUse& use : tape_.curves()) {
    tape_.slot(use.slot).active =
        use.curve.is_among(parameter_tangents.size()) &&
        std::ranges::any_of(use.curve.entries(parameter_tangents), std::identity());
  }
  for (const Tape::Input& input : tape_.inputs(Part::varying)) {
    tape_.slot(input.slot).active = variable_tangents[input.index] != nullptr;
  }
  tape_.mark_active();
  mark_needed(points, output_tangents, true);
  compute_uniform_values(points);
  tape_.sweep_tangents(Part::uniform, chunk_at(points, 0).lanes, parameter_tangents);

  for (std::size_t first = 0; first < points.count; first += tape_.chunk_size()) {
    const Chunk chunk = chunk_at(points, first);
    compute_values(points, chunk);
    for (const Tape::Input& input : tape_.inputs(Part::varying)) {
      if (!tape_.slot(input.slot).active) continue;
      copy_padded(variable_tangents[input.index] + first, chunk.count, chunk.lanes,
                  tape_.derivatives(input.slot));
    }
    tape_.sweep_tangents(Part::varying, chunk.lanes, parameter_tangents);
    for (std::size_t k = 0; k < output_tangents.size(); ++k) {
      if (output_tangents[k] == nullptr) continue;
      const int slot = tape_.outputs()[k];
      if (tape_.slot(slot).active) {
        std::copy_n(tape_.derivatives(slot), chunk.count, output_tangents[k] + first);
      } else {
        std::fill_n(output_tangents[k] + first, chunk.count, 0.0);
      }
    }
  }
}

void Program::pull_back(const Points& points, std::span<const double* const> seeds,
                        std::span<double> parameter_gradient,
                        const VariableArrays<double>& variable_gradients) {
  clear_marks();
  for (const Tape::Input& input : tape_.inputs(Part::uniform)) {
    tape_.slot(input.slot).active = is_parameter_below(input, parameter_gradient.size());
  }
  for (const Tape::CurveUse& use : tape_.curves())
    tape_.slot(use.slot).active = use.curve.is_among(parameter_gradient.size());
  for (const Tape::Input& input : tape_.inputs(Part::varying)) {
    tape_.slot(input.slot).active = variable_gradients[input.index] != nullptr;
  }
  tape_.mark_active();
  mark_needed(points, seeds, true);
  compute_uniform_values(points);
  const std::size_t most_lanes = chunk_at(points, 0).lanes;
  tape_.clear_adjoints(Part::uniform, most_lanes);

  for (std::size_t first = 0; first < points.count; first += tape_.chunk_size()) {
    const Chunk chunk = chunk_at(points, first);
    compute_values(points, chunk);
    tape_.clear_adjoints(Part::varying, chunk.lanes);
    for (std::size_t k = 0; k < seeds.size(); ++k) {
      if (seeds[k] == nullptr || !tape_.slot(tape_.outputs()[k]).active) continue;
      double* adjoint = tape_.derivatives(tape_.outputs()[k]);
      for (std::size_t i = 0; i < chunk.count; ++i) adjoint[i] += seeds[k][first + i];
    }
    tape_.sweep_adjoints(Part::varying, chunk.lanes, parameter_gradient);
    for (double* gradient : variable_gradients) {
      if (gradient != nullptr) std::fill_n(gradient + first, chunk.count, 0.0);
    }
    for (const Tape::Input& input : tape_.inputs(Part::varying)) {
      if (!tape_.differentiated(input.slot)) continue;
      std::copy_n(tape_.derivatives(input.slot), chunk.count,
                  variable_gradients[input.index] + first);
    }
  }

  tape_.sweep_adjoints(Part::uniform, most_lanes, parameter_gradient);
  for (const Tape::Input& input : tape_.inputs(Part::uniform)) {
    if (!tape_.differentiated(input.slot)) continue;
    parameter_gradient[input.index] += *tape_.derivatives(input.slot);
  }
}

}  // namespace igrad
