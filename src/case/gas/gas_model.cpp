#include "case/gas/gas_model.hpp"

#include "expression/derivative.hpp"

namespace igrad {
namespace {

/// Shares overshoot at a contact. A sum that they weigh is kept above this part of its least term.
constexpr double least_part = 0.5;
/// A cold term has long vanished here, and exp() is slow where it underflows.
constexpr double largest_exponent = 100;
/// The local gas's gamma - 1 is at least this, even if the pressure hardly depends on the energy.
constexpr double least_gruneisen = 1e-3;

Symbol larger_of(Symbol a, const auto& b) { return combine(Opcode::max, a, b); }
Symbol smaller_of(Symbol a, const auto& b) { return combine(Opcode::min, a, b); }

/// The positive root of a function that gives its value and its slope, or NaN. A fixed number of
/// Newton steps makes an expression, whose derivative converges with its value.
Symbol positive_root(Symbol guess, const auto& function) {
  constexpr int steps = 30;
  constexpr double largest_factor = 8;
  Symbol root = guess;
  Symbol change = guess;
  for (int step = 0; step < steps; ++step) {
    const auto [value, slope] = function(root);
    change = value / (root * slope);
    root = root * smaller_of(larger_of(1.0 - change, 1 / largest_factor), largest_factor);
  }
  return select(combine(Opcode::less, call(Opcode::abs, change), 1e-7), root, not_a_number);
}

Expression slope_of(const Expression& formula, Variable variable) {
  return Differentiation(formula).by(variable);
}

}  // namespace

Symbol GasModel::symbol(const Expression& value) const { return {&graph_, graph_.insert(value)}; }

Symbol GasModel::law_at(const Expression& formula, Symbol density, Symbol energy) const {
  // A replacement may be a variable itself, so the formula's own nodes tell what to replace.
  auto next = formula.nodes().begin();
  return {&graph_, graph_.insert(formula, [&](int position) {
            const ExpressionNode& node = *next++;
            if (node.opcode != Opcode::variable) return position;
            return static_cast<Variable>(node.index) == Variable::rho ? density.node : energy.node;
          })};
}

Symbol GasModel::gas_constant(const GasSettings& gas) const {
  return symbol(gas.gas_constant.value_or(1.0));
}

std::vector<Symbol> GasModel::parts_of(Symbol whole, std::span<const Symbol> carried,
                                       int first) const {
  std::vector<Symbol> parts = {whole};
  for (const Symbol& part : carried.subspan(first, setup_.composition.gas_count())) {
    parts.front() = parts.front() - part;
    parts.push_back(part);
  }
  return parts;
}

GasModel::Stiffened GasModel::stiffened_part(const Matter& matter) const {
  const auto of_gas = [&](const GasSettings& gas) {
    const Symbol capacity = 1.0 / (symbol(gas.gamma) - 1.0);
    return Stiffened{capacity, capacity * symbol(gas.gamma) * symbol(gas.p_inf)};
  };
  const Stiffened first = of_gas(setup_.gases.front());
  if (setup_.gases.size() == 1) return first;
  Stiffened sum = first;
  Symbol least = first.capacity;
  for (int gas = 0; gas < setup_.composition.gas_count(); ++gas) {
    const Stiffened own = of_gas(setup_.gases[1 + gas]);
    sum.capacity += matter.carried[gas] * (own.capacity - first.capacity);
    sum.offset += matter.carried[gas] * (own.offset - first.offset);
    least = smaller_of(least, own.capacity);
  }
  return {larger_of(sum.capacity, least_part * least), sum.offset};
}

GasModel::Cold GasModel::cold_part(const GasSettings& gas, Symbol density) const {
  Cold sum = {symbol(0.0), symbol(0.0), symbol(0.0)};
  for (const GasSettings::ColdTerm& term : gas.cold_terms) {
    const Symbol stiff = symbol(term.stiff_density);
    const Symbol seen = larger_of(density, stiff * (1 / largest_exponent));
    const Symbol exponent = stiff / seen;
    const Symbol pressure = symbol(term.amplitude) * call(Opcode::exp, -1.0 * exponent);
    sum.pressure += pressure;
    sum.energy += pressure * (seen * (1.0 / stiff));
    sum.modulus += pressure * exponent;
  }
  return sum;
}

GasModel::Cold GasModel::cold_part(const Matter& matter) const {
  const std::vector<Symbol> densities =
      parts_of(matter.density, matter.carried, setup_.composition.partial_density(0));
  Cold sum = {symbol(0.0), symbol(0.0), symbol(0.0)};
  for (std::size_t gas = 0; gas < densities.size(); ++gas) {
    const Cold own = cold_part(setup_.gases[gas], densities[gas]);
    sum = {sum.pressure + own.pressure, sum.energy + own.energy, sum.modulus + own.modulus};
  }
  return sum;
}

Symbol GasModel::pressure(const Matter& matter, Symbol internal_energy) const {
  if (const auto& law = setup_.gases.front().pressure)
    return law_at(*law, matter.density, internal_energy / matter.density);
  const auto [capacity, offset] = stiffened_part(matter);
  const Cold cold = cold_part(matter);
  return cold.pressure + (internal_energy - cold.energy - offset) / capacity;
}

Symbol GasModel::bulk_modulus(const Matter& matter, Symbol internal_energy) const {
  const Symbol own = pressure(matter, internal_energy);
  const auto& law = setup_.gases.front().pressure;
  if (!law) {
    const auto [gamma, p_inf, e_0] = local_gas(matter, internal_energy);
    return gamma * (own + p_inf);
  }
  const auto slope = [&](Variable by) {
    return law_at(slope_of(*law, by), matter.density, internal_energy / matter.density);
  };
  return matter.density * slope(Variable::rho) +
         own * (slope(GasSettings::energy_variable) / matter.density);
}

std::array<Symbol, 3> GasModel::local_gas(const Matter& matter, Symbol internal_energy) const {
  if (const auto& law = setup_.gases.front().pressure) {
    const Symbol energy = internal_energy / matter.density;
    const Symbol slope =
        law_at(slope_of(*law, GasSettings::energy_variable), matter.density, energy);
    const Symbol gruneisen = larger_of(slope / matter.density, least_gruneisen);
    const Symbol gamma = 1.0 + gruneisen;
    // One quotient serves for both.
    const Symbol heat = bulk_modulus(matter, internal_energy) / (gamma * gruneisen);
    const Symbol p_inf = gruneisen * heat - pressure(matter, internal_energy);
    return {gamma, p_inf, energy - (heat + p_inf) / matter.density};
  }
  const auto [capacity, offset] = stiffened_part(matter);
  const Cold cold = cold_part(matter);
  const Symbol gamma = 1.0 + 1.0 / capacity;
  const Symbol p_inf = (offset + capacity * cold.modulus) / (1.0 + capacity) - cold.pressure;
  return {gamma, p_inf, (cold.energy + cold.pressure - capacity * cold.modulus) / matter.density};
}

// A built-in law holds for as long as it has a speed of sound. That includes states below the cold
// terms' own energy, which some published tubes start in.
Symbol GasModel::cold_energy(const Matter& matter) const {
  const GasSettings& first = setup_.gases.front();
  if (first.pressure)
    return matter.density * law_at(first.cold_energy, matter.density, matter.density);
  const auto [capacity, offset] = stiffened_part(matter);
  const Cold cold = cold_part(matter);
  return cold.energy + (offset - capacity * capacity * cold.modulus) / (1.0 + capacity);
}

Symbol GasModel::internal_energy(const Matter& matter, Symbol pressure) const {
  const GasSettings& first = setup_.gases.front();
  if (setup_.has_uniform_gas()) {
    const Symbol gamma = symbol(first.gamma);
    return (pressure + gamma * symbol(first.p_inf)) / (gamma - 1.0);
  }
  if (!first.pressure) {
    const auto [capacity, offset] = stiffened_part(matter);
    const Cold cold = cold_part(matter);
    return cold.energy + offset + capacity * (pressure - cold.pressure);
  }
  const Expression slope = slope_of(*first.pressure, GasSettings::energy_variable);
  const Symbol least = law_at(first.cold_energy, matter.density, matter.density);
  const auto misfit = [&](Symbol heat) {
    return std::pair(law_at(*first.pressure, matter.density, least + heat) - pressure,
                     law_at(slope, matter.density, least + heat));
  };
  if (!slope.uses(GasSettings::energy_variable)) {
    const auto [value, by_energy] = misfit(symbol(0.0));
    const Symbol heat = -1.0 * value / by_energy;
    return select(combine(Opcode::less, 0.0, heat), matter.density * (least + heat), not_a_number);
  }
  const Symbol guess = (call(Opcode::abs, pressure) / matter.density + call(Opcode::abs, least));
  return matter.density * (least + positive_root(guess, misfit));
}

// rho R T is the pressure above that of the cold gas.
Symbol GasModel::temperature(const Matter& matter, Symbol pressure) const {
  const GasSettings& first = setup_.gases.front();
  if (first.pressure) {
    const Symbol least = law_at(first.cold_energy, matter.density, matter.density);
    return (pressure - law_at(*first.pressure, matter.density, least)) /
           (matter.density * gas_constant(first));
  }
  Symbol thermal = pressure + symbol(first.p_inf);
  if (setup_.has_uniform_gas()) return thermal / (matter.density * gas_constant(first));
  for (int gas = 0; gas < setup_.composition.gas_count(); ++gas)
    thermal += matter.carried[gas] * (symbol(setup_.gases[1 + gas].p_inf) - symbol(first.p_inf));
  return (thermal - cold_part(matter).pressure) / pressure_per_degree(matter);
}

Symbol GasModel::pressure_per_degree(const Matter& matter) const {
  const Symbol first = gas_constant(setup_.gases.front());
  Symbol sum = matter.density * first;
  Symbol least = first;
  for (int gas = 0; gas < setup_.composition.gas_count(); ++gas) {
    const Symbol own = gas_constant(setup_.gases[1 + gas]);
    sum += matter.carried[setup_.composition.partial_density(gas)] * (own - first);
    least = smaller_of(least, own);
  }
  return setup_.gases.size() == 1 ? sum : larger_of(sum, least_part * least * matter.density);
}

Symbol GasModel::mean_by_volume(const Matter& matter, const auto& value_of) const {
  const Symbol first = value_of(setup_.gases.front());
  Symbol sum = first;
  Symbol least = first;
  for (int gas = 0; gas < setup_.composition.gas_count(); ++gas) {
    const Symbol own = value_of(setup_.gases[1 + gas]);
    if (own.node == first.node) continue;
    sum += matter.carried[gas] * (own - first);
    least = smaller_of(least, own);
  }
  if (sum.node == first.node) return first;
  // One gas's negative value must show, so that it is refused.
  return select(combine(Opcode::less, least, 0.0), least, larger_of(sum, least_part * least));
}

// The heat capacity is  c_p = gamma R / (gamma - 1),  with the gamma of the local gas.
Diffusion GasModel::diffusion(const Matter& matter, Symbol internal_energy) const {
  const GasSettings& first = setup_.gases.front();
  const bool is_single = setup_.gases.size() == 1;
  const Symbol own_temperature = temperature(matter, pressure(matter, internal_energy));
  const Symbol viscosity = mean_by_volume(matter, [&](const GasSettings& gas) {
    return law_at(gas.viscosity.value(), matter.density, own_temperature);
  });
  const Symbol prandtl =
      mean_by_volume(matter, [&](const GasSettings& gas) { return symbol(gas.prandtl); });
  const Symbol gamma = local_gas(matter, internal_energy).front();
  const Symbol constant =
      is_single ? gas_constant(first) : pressure_per_degree(matter) / matter.density;
  return {own_temperature, viscosity, viscosity * (gamma * constant / ((gamma - 1.0) * prandtl)),
          viscosity / matter.density * larger_of(gamma / prandtl, 4.0 / 3)};
}

Symbol GasModel::pure_density(const GasSettings& gas, Symbol pressure, Symbol temperature) const {
  const Symbol per_density = gas_constant(gas) * temperature;
  const Symbol without_cold = (pressure + symbol(gas.p_inf)) / per_density;
  if (gas.is_stiffened()) return without_cold;
  Graph own_graph;
  const GasModel own(setup_, own_graph);
  const Symbol rho = {&own_graph,
                      own_graph.leaf(Opcode::variable, static_cast<int>(Variable::rho))};
  const Expression cold =
      (gas.pressure ? own.law_at(*gas.pressure, rho, own.law_at(gas.cold_energy, rho, rho))
                    : own.cold_part(gas, rho).pressure)
          .expression();
  const Expression slope = slope_of(cold, Variable::rho);
  return positive_root(call(Opcode::abs, without_cold), [&](Symbol density) {
    return std::pair(law_at(cold, density, density) + density * per_density - pressure,
                     law_at(slope, density, density) + per_density);
  });
}

std::vector<Symbol> GasModel::partial_densities_at(Symbol pressure, Symbol temperature,
                                                   std::span<const Symbol> carried) const {
  std::vector<Symbol> masses = parts_of(symbol(1.0), carried, 0);
  for (std::size_t gas = 0; gas < masses.size(); ++gas)
    masses[gas] = masses[gas] * pure_density(setup_.gases[gas], pressure, temperature);
  return masses;
}

std::vector<Symbol> GasModel::partial_densities(const Matter& matter, Symbol pressure) const {
  // Without all gas constants a common temperature means nothing, and the gases are equally dense.
  const bool knows_temperature = std::ranges::all_of(
      setup_.gases, [](const GasSettings& gas) { return gas.gas_constant.has_value(); });
  std::vector<Symbol> masses = parts_of(symbol(1.0), matter.carried, 0);
  Symbol total = symbol(knows_temperature ? 0.0 : 1.0);
  for (std::size_t gas = 0; knows_temperature && gas < masses.size(); ++gas) {
    const GasSettings& own = setup_.gases[gas];
    masses[gas] = masses[gas] * (pressure + symbol(own.p_inf)) / gas_constant(own);
    total += masses[gas];
  }
  for (Symbol& mass : masses) mass = matter.density * (mass / total);
  return masses;
}

}  // namespace igrad
