#include "app/console.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <fstream>
#include <iostream>
#include <utility>

#include "app/terminal.hpp"
#include "base/activity.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

constexpr double seconds_between_draws = 0.1;
constexpr double seconds_of_silent_set_up = 1;
constexpr double fewest_seconds_between_lines = 5;
constexpr double most_seconds_between_lines = 120;
constexpr int bar_width = 24;
constexpr std::string_view clear_line = "\r\033[K";

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::string duration_text(double seconds) {
  const auto whole = std::llround(std::min(seconds, 1e12));
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

int percent_of(double fraction) { return static_cast<int>(100 * fraction); }

}  // namespace

Console::Console(MPI_Comm comm) : clock_(steady_seconds) {
  if (rank_in(comm) != 0) return;
  streams_ = {.results = &std::cout, .messages = &std::cerr};
  if (const std::optional<Terminal> terminal = find_terminal()) {
    own_terminal_ = std::make_unique<std::ofstream>(terminal->device);
    if (*own_terminal_) streams_.terminal = own_terminal_.get();
    streams_.terminal_width = terminal->width;
  }
}

Console::Console(Streams streams, Clock clock) : streams_(streams), clock_(std::move(clock)) {}

Console::~Console() {
  watch_ = {};
  erase_bar();
}

void Console::watch_set_up() {
  if (streams_.messages == nullptr) return;
  watch_ = std::jthread([this](const std::stop_token& stop) { show_set_up(stop); });
}

void Console::show_set_up(const std::stop_token& stop) {
  const double start = clock_();
  double next_line_time = start + seconds_of_silent_set_up;
  std::condition_variable_any pause;
  std::unique_lock lock(writing_);
  while (!pause.wait_for(lock, stop, std::chrono::duration<double>(seconds_between_draws),
                         [&] { return stop.stop_requested(); })) {
    const double now = clock_();
    if (now < next_line_time) continue;
    const std::string line =
        fmt::format("set-up: {}, {} so far", ScopedActivity::current(), duration_text(now - start));
    if (streams_.terminal == nullptr) {
      write_lines(streams_.messages, line);
      next_line_time =
          now + std::clamp(now - start, fewest_seconds_between_lines, most_seconds_between_lines);
    } else if (now >= next_draw_time_) {
      draw(line);
    }
  }
}

void Console::progress(std::string_view task, double fraction_done, double flow_time) {
  if (streams_.messages == nullptr) return;
  noted_progress(task, fraction_done, flow_time, fmt::format("t = {:.4g}", flow_time));
}

void Console::noted_progress(std::string_view task, double fraction_done, double /*iteration*/,
                             const std::string& note) {
  if (streams_.messages == nullptr) return;
  if (watch_.joinable()) watch_ = {};
  const double now = clock_();
  const double fraction = fraction_done > 0 ? std::min(fraction_done, 1.0) : 0;
  // An estimated fraction may fall a little, which does not mean that the task starts again.
  const bool starts =
      task != task_.name || (fraction < task_.fraction && (task_.fraction == 1 || fraction == 0));
  if (!starts && task_.fraction == 1) return;
  if (starts) task_ = {std::string(task), now, fraction};
  task_.fraction = fraction;

  if (fraction == 1 || (streams_.terminal == nullptr && (starts || line_is_due(now)))) {
    write_lines(streams_.messages, fmt::format("{}: {}", task, status(now, note)));
    task_.logged_time = now;
    task_.logged_fraction = fraction;
  } else if (streams_.terminal != nullptr && now >= next_draw_time_) {
    draw_bar(now, note);
  }
}

void Console::warn(const std::string& message) {
  const std::scoped_lock lock(writing_);
  write_lines(streams_.messages, "igrad: warning: " + message);
}

void Console::print(const std::string& text) {
  if (watch_.joinable()) watch_ = {};
  const std::scoped_lock lock(writing_);
  write_lines(streams_.results, text);
}

void Console::error(const std::string& message) {
  watch_ = {};
  write_lines(streams_.messages, "igrad: error: " + message);
}

std::string Console::status(double now, const std::string& note) const {
  std::string text = fmt::format("{}%, {}", percent_of(task_.fraction), note);
  const double elapsed = now - task_.start_time;
  if (task_.fraction == 1) return text + ", took " + duration_text(elapsed);
  const double done = task_.fraction - task_.start_fraction;
  if (done <= 0) return text;
  return fmt::format("{}, {} left", text, duration_text(elapsed * (1 - task_.fraction) / done));
}

bool Console::line_is_due(double now) const {
  const double silence = now - task_.logged_time;
  const bool in_new_tenth =
      percent_of(task_.fraction) / 10 > percent_of(task_.logged_fraction) / 10;
  return silence >= (in_new_tenth ? fewest_seconds_between_lines : most_seconds_between_lines);
}

void Console::draw_bar(double now, const std::string& note) {
  const int filled = static_cast<int>(bar_width * task_.fraction);
  draw(fmt::format("{} [{:<{}}] {}", task_.name, std::string(filled, '#'), bar_width,
                   status(now, note)));
  next_draw_time_ = now + seconds_between_draws;
}

void Console::draw(std::string line) {
  // A line that wrapped could not be erased.
  line.resize(std::min<std::size_t>(line.size(), streams_.terminal_width - 1));
  *streams_.terminal << clear_line << line << std::flush;
  bar_is_shown_ = true;
}

void Console::erase_bar() {
  if (std::exchange(bar_is_shown_, false)) *streams_.terminal << clear_line << std::flush;
}

void Console::write_lines(std::ostream* stream, const std::string& text) {
  if (stream == nullptr) return;
  erase_bar();
  *stream << (text.ends_with('\n') ? text : text + '\n') << std::flush;
  // Gives mpirun time to pass the text on before the bar comes back.
  next_draw_time_ = clock_() + seconds_between_draws;
}

}  // namespace igrad
