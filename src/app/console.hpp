#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <mutex>
#include <ostream>
#include <string>
#include <string_view>
#include <thread>

#include "study/run/reporter.hpp"

namespace igrad {

/// Prints results on stdout, and warnings, errors and progress on stderr. It never communicates.
class Console : public Reporter {
 public:
  struct Streams {
    std::ostream* results = nullptr;
    std::ostream* messages = nullptr;
    /// Where the bar is drawn. Without it, progress joins the messages as sparse lines.
    std::ostream* terminal = nullptr;
    int terminal_width = 80;
  };
  /// Seconds since any fixed moment.
  using Clock = std::function<double()>;

  /// Silent on all ranks but 0. With MPI_COMM_SELF, any rank can speak.
  explicit Console(MPI_Comm comm);
  Console(Streams streams, Clock clock);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override;

  /// From one second on, shows what the set-up is doing, until a task reports its progress. A
  /// thread does that, so no part of the set-up has to report for itself.
  void watch_set_up();

  /// A fraction of 1 ends the task.
  void progress(std::string_view task, double fraction_done, double flow_time) override;
  void noted_progress(std::string_view task, double fraction_done, double iteration,
                      const std::string& note) override;
  void warn(const std::string& message) override;
  /// Adds the last newline if it is missing.
  void print(const std::string& text) override;
  void error(const std::string& message);

 private:
  struct Task {
    std::string name;
    double start_time = 0;
    double start_fraction = 0;
    double fraction = 0;
    double logged_time = 0;
    double logged_fraction = 0;
  };

  [[nodiscard]] std::string status(double now, const std::string& note) const;
  [[nodiscard]] bool line_is_due(double now) const;
  void draw_bar(double now, const std::string& note);
  void draw(std::string line);
  void show_set_up(const std::stop_token& stop);
  void erase_bar();
  void write_lines(std::ostream* stream, const std::string& text);

  std::unique_ptr<std::ostream> own_terminal_;
  Streams streams_;
  Clock clock_;
  Task task_;
  bool bar_is_shown_ = false;
  double next_draw_time_ = 0;
  std::mutex writing_;  ///< Keeps the thread of watch_set_up() from cutting into messages.
  std::jthread watch_;
};

}  // namespace igrad
