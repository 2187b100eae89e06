#pragma once

#include <map>
#include <string>
#include <vector>

#include "expression/parser.hpp"

namespace igrad {

/// A formula whose syntax is sound, with the names of its arguments if it is a function.
struct Definition {
  Formula formula;
  std::vector<PostfixItem> items;
  std::map<std::string, int> arguments = {};  ///< Each argument's position in a call.
};

struct Meaning {
  enum class Kind {
    pi,
    cell_width,
    time,
    variable,
    box_coordinate,
    function,
    quantity,
    parameter,
    integral,
    definition,
    series,
    array,
    curve,
    size,
    slope
  };

  Kind kind;
  /// Which Variable, Opcode, parameter, definition, series, array, Curve::Kind or axis is meant.
  int index = 0;
};

/// Consecutive parameters under one name.
struct ParameterArray {
  std::string name;
  int first = 0;
  int count = 0;
};

/// The built-in names and those that a case adds. An `origin` says where the user gave a name.
class Names {
 public:
  Names();

  /// Parameters and integrals share one numbering, in the order in which they are added.
  void add_parameter(const std::string& name, const std::string& origin);
  void add_array(const std::string& name, int count, const std::string& origin);
  void add_integral(const std::string& name, const std::string& origin);
  /// Series are numbered in the order in which they are added.
  void add_series(const std::string& name, const std::string& origin);
  /// Adds a function of the flow's state, such as a tracer. The Scope is told what it means.
  void add_quantity(const std::string& name, const std::string& origin);
  /// The signature is "name" or "name(a, b)".
  void define(const std::string& signature, const Formula& formula);

  /// Refuses unknown names and calls with the wrong number of arguments, and applies with_sums().
  void check_names(Definition& definition) const;
  /// Runs check_names() on all definitions, used or not, and refuses cycles.
  void check_definitions();

  /// The item must be a name or a call that has passed check_names().
  [[nodiscard]] const Meaning& meaning(const PostfixItem& item) const { return *find(item); }
  [[nodiscard]] const Definition& definition(int index) const { return definitions_[index]; }
  [[nodiscard]] const ParameterArray& array(int index) const { return arrays_[index]; }

 private:
  void add(const std::string& name, Meaning meaning, const std::string& origin);
  void refuse_function_name(const std::string& name, const std::string& origin) const;
  /// Whether the case has a series or a definition with arguments by this name.
  [[nodiscard]] bool has_own_function(const std::string& name) const;
  [[nodiscard]] const Meaning* find(const PostfixItem& item) const;
  void check_item(const Definition& owner, const PostfixItem& item) const;
  int check_depth(int index, std::vector<const PostfixItem*>& trail,
                  std::vector<int>& depths) const;

  std::map<std::string, Meaning> meanings_;
  /// Kept apart, so that a value may share a function's name. A call tells the two apart.
  std::map<std::string, Meaning> functions_;
  std::vector<Definition> definitions_;
  std::vector<ParameterArray> arrays_;
  int parameter_count_ = 0;
  int series_count_ = 0;
};

}  // namespace igrad
