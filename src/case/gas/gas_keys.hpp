#pragma once

#include "case/reader.hpp"

namespace igrad {

/// The gases and tracers that a document names. Adds their names to those of expressions.
Composition composition_in(const Document& document, Names& names);

/// Reads [gas] and [gases], and tells the reader what `mach`, `T`, `e` and the carried names mean.
void read_gases(Reader& reader, Case& result);

/// Reads the tables `gases` and `tracers` among the keys of a state, and appends the carried
/// components to that state. What is absent is 0.
void read_carried(Reader& reader, const Setting::Fields& keys, const Context& context,
                  const Composition& composition, std::vector<Expression>& state);

/// The key that gives a carried component of a state, such as "tracers.dye".
std::string key_of_carried(const Composition& composition, int carried);
/// The key in `table` that gives any component. `names` are those of the first, the vector and the
/// last of the Euler equations' components.
std::string key_of_component(const Case& setup, const std::string& table,
                             const std::array<std::string, 3>& names, int component);

std::optional<std::string> gas_constant_warning(const Case& setup);

}  // namespace igrad
