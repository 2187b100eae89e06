#pragma once

#include <string>
#include <string_view>

namespace igrad {

/// Receives progress, warnings and results. Every rank makes the same calls. This base is silent.
class Reporter {
 public:
  virtual ~Reporter() = default;

  /// After each step of work. A new task, such as "forward" or "backward", starts again from 0.
  virtual void progress(std::string_view /*task*/, double /*fraction_done*/, double /*flow_time*/) {
  }
  /// The same for a steady flow, with a note to show in place of the time.
  virtual void noted_progress(std::string_view task, double fraction_done, double iteration,
                              const std::string& /*note*/) {
    progress(task, fraction_done, iteration);
  }
  virtual void warn(const std::string& /*message*/) {}
  /// Prints results, given as whole lines.
  virtual void print(const std::string& /*text*/) {}
};

}  // namespace igrad
