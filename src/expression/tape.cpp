#include "expression/tape.hpp"

#include <algorithm>
#include <numeric>

#include "base/sorting.hpp"
#include "expression/graph.hpp"

namespace igrad {
namespace {

/// Chunks shrink as expressions grow, to keep this many values (256 KiB) within the cache.
constexpr std::size_t cached_values = 32768;
constexpr std::size_t largest_chunk = 256;
/// In a smaller chunk, calling an operation would cost more than missing the cache does.
constexpr std::size_t smallest_chunk = 64;
/// The rough cost of a function such as exp, in additions.
constexpr double function_cost = 10;

std::size_t length(Tape::Part part, std::size_t lanes) {
  return part == Tape::Part::uniform ? 1 : lanes;
}

}  // namespace

Tape::Tape(const std::vector<Expression>& expressions) {
  Graph graph;
  for (const Expression& expression : expressions) outputs_.push_back(graph.insert(expression));
  const auto& nodes = graph.nodes();
  slots_.resize(nodes.size());

  std::vector<int> broadcast_of(nodes.size(), -1);
  const auto as_varying = [&](int node) {
    if (slots_[node].varying) return node;
    if (broadcast_of[node] < 0) {
      broadcast_of[node] = static_cast<int>(slots_.size());
      slots_.push_back({.varying = true});
      broadcasts_.push_back({node, broadcast_of[node]});
    }
    return broadcast_of[node];
  };

  for (int i = 0; i < static_cast<int>(nodes.size()); ++i) {
    const Operation& action = operation(nodes[i].opcode);
    auto operands = nodes[i].operands;
    bool varying = nodes[i].opcode == Opcode::variable;
    for (int k = 0; k < action.arity; ++k) varying = varying || slots_[operands[k]].varying;
    slots_[i].varying = varying;
    Section& target = varying ? varying_ : uniform_;
    if (action.arity > 0) {
      for (int k = 0; k < action.arity && varying; ++k) operands[k] = as_varying(operands[k]);
      // Kernels are given three valid arrays, whatever their arity.
      std::fill(operands.begin() + action.arity, operands.end(), operands[0]);
      target.instructions.push_back({&action, operands, i, nodes[i].series, nodes[i].curve});
      if (nodes[i].opcode == Opcode::curve) curves_.push_back({i, operands[0], nodes[i].curve});
    } else if (nodes[i].opcode != Opcode::constant) {
      target.inputs.push_back({i, nodes[i].opcode, nodes[i].index});
    }
  }
  for (int& output : outputs_) output = as_varying(output);

  find_steady_parts();
  allocate();
  for (int i = 0; i < static_cast<int>(nodes.size()); ++i) *values(i) = nodes[i].value;
}

void Tape::find_steady_parts() {
  std::vector<bool> changes(slots_.size());
  std::vector<double> costs(slots_.size());
  const auto consider = [&](int slot) {
    if (!changes[slot] && costs[slot] > 0) steady_parts_.push_back(slot);
  };
  for (const Section* part : {&uniform_, &varying_}) {
    for (const auto& [slot, kind, index] : part->inputs) {
      changes[slot] = kind == Opcode::time ||
                      (kind == Opcode::variable && !is_of_position(static_cast<Variable>(index)));
    }
    for (const auto& [action, operands, result, series, curve] : part->instructions) {
      const auto used = std::span(operands).first(action->arity);
      changes[result] = std::ranges::any_of(used, [&](int slot) { return changes[slot]; });
      if (part == &uniform_) continue;
      costs[result] = action->function_name.empty() && curve.count == 0 ? 1 : function_cost;
      for (const int slot : used) costs[result] += costs[slot];
      if (changes[result]) std::ranges::for_each(used, consider);
    }
    for (const auto& [uniform, varying] : broadcasts_) changes[varying] = changes[uniform];
  }
  std::ranges::for_each(outputs_, consider);
  sort_uniquely(steady_parts_);
  std::ranges::sort(steady_parts_, {}, [&](int slot) { return std::pair(-costs[slot], slot); });
}

void Tape::allocate() {
  const std::size_t varying_slots =
      varying_.inputs.size() + varying_.instructions.size() + broadcasts_.size();
  chunk_size_ = std::clamp(cached_values / (varying_slots + 1) / lane_multiple * lane_multiple,
                           smallest_chunk, largest_chunk);
  // The gap keeps slots from lying a power of two apart, where they would share cache sets.
  const std::size_t stride = chunk_size_ + lane_multiple;
  std::size_t size = 0;
  for (const bool varying : {true, false}) {
    for (Slot& entry : slots_) {
      if (entry.varying != varying) continue;
      entry.offset = size;
      size += varying ? stride : 1;
    }
  }
  values_.resize(size / lane_multiple + 1);
  derivatives_.resize(values_.size());
}

void Tape::clear_marks() {
  for (Slot& entry : slots_) entry.active = entry.needed = entry.given = false;
}

void Tape::mark_active() {
  const auto mark = [&](const Section& part) {
    for (const auto& [action, operands, result, series, curve] : part.instructions) {
      for (int k = 0; k < action->arity; ++k) {
        if (action->chain[k] != nullptr && slots_[operands[k]].active) slots_[result].active = true;
      }
    }
  };
  mark(uniform_);
  for (const auto& [uniform, varying] : broadcasts_)
    slots_[varying].active = slots_[uniform].active;
  mark(varying_);
}

void Tape::mark_needed() {
  const auto mark = [&](const Section& part) {
    for (std::size_t i = part.instructions.size(); i-- > 0;) {
      const Instruction& step = part.instructions[i];
      if (!slots_[step.result].needed || slots_[step.result].given) continue;
      for (const int operand : step.operands) slots_[operand].needed = true;
    }
  };
  mark(varying_);
  for (const auto& [uniform, varying] : broadcasts_)
    slots_[uniform].needed = slots_[varying].needed;
  mark(uniform_);
}

OperandArrays Tape::operand_values(const Instruction& instruction) {
  const auto [a, b, c] = instruction.operands;
  return {values(a),          values(b),  values(c), instruction.series.get(),
          &instruction.curve, parameters_};
}

void Tape::sweep_values(Part part, std::size_t lanes) {
  for (const Instruction& step : section(part).instructions) {
    if (!slots_[step.result].needed || slots_[step.result].given) continue;
    step.operation->value(length(part, lanes), operand_values(step), values(step.result));
  }
  if (part == Part::varying) return;
  for (const auto& [uniform, varying] : broadcasts_) {
    if (slots_[varying].needed) std::fill_n(values(varying), lanes, *values(uniform));
  }
}

void Tape::sweep_tangents(Part part, std::size_t lanes,
                          std::span<const double> parameter_tangents) {
  const std::size_t count = length(part, lanes);
  for (const Instruction& step : section(part).instructions) {
    if (!differentiated(step.result)) continue;
    std::fill_n(derivatives(step.result), count, 0.0);
    if (step.curve.count > 0 && step.curve.is_among(parameter_tangents.size())) {
      step.curve.add_values(parameter_tangents, {values(step.operands[0]), count},
                            derivatives(step.result));
    }
    for (int k = 0; k < step.operation->arity; ++k) {
      const ChainKernel chain = step.operation->chain[k];
      if (chain == nullptr || !slots_[step.operands[k]].active) continue;
      chain(count, operand_values(step), values(step.result), derivatives(step.operands[k]),
            derivatives(step.result));
    }
  }
  if (part == Part::varying) return;
  for (const auto& [uniform, varying] : broadcasts_) {
    if (differentiated(varying)) std::fill_n(derivatives(varying), lanes, *derivatives(uniform));
  }
}

void Tape::clear_adjoints(Part part, std::size_t lanes) {
  const auto clear = [&](int index, std::size_t count) {
    if (differentiated(index)) std::fill_n(derivatives(index), count, 0.0);
  };
  for (const Input& input : section(part).inputs) clear(input.slot, length(part, lanes));
  for (const Instruction& step : section(part).instructions)
    clear(step.result, length(part, lanes));
  if (part == Part::varying) return;
  // Broadcast slots gather their adjoints over all chunks, and are summed once.
  for (const auto& [uniform, varying] : broadcasts_) clear(varying, lanes);
}

void Tape::sweep_adjoints(Part part, std::size_t lanes, std::span<double> parameter_gradient) {
  if (part == Part::uniform) {
    for (const auto& [uniform, varying] : broadcasts_) {
      if (!differentiated(varying)) continue;
      *derivatives(uniform) += std::reduce(derivatives(varying), derivatives(varying) + lanes);
    }
  }
  const auto& instructions = section(part).instructions;
  for (std::size_t i = instructions.size(); i-- > 0;) {
    const Instruction& step = instructions[i];
    if (!differentiated(step.result)) continue;
    if (step.curve.count > 0 && step.curve.is_among(parameter_gradient.size())) {
      step.curve.add_transpose({values(step.operands[0]), length(part, lanes)},
                               derivatives(step.result), parameter_gradient);
    }
    for (int k = 0; k < step.operation->arity; ++k) {
      const ChainKernel chain = step.operation->chain[k];
      if (chain == nullptr || !slots_[step.operands[k]].active) continue;
      chain(length(part, lanes), operand_values(step), values(step.result),
            derivatives(step.result), derivatives(step.operands[k]));
    }
  }
}

}  // namespace igrad
