#include "app/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>
#include <charconv>
#include <string_view>

#include "base/build_config.hpp"
#include "base/error.hpp"

namespace igrad {
namespace {

struct CommandEntry {
  Command command;
  bool takes_wrt;
  bool takes_method;
  std::string_view purpose;
};

constexpr std::array<CommandEntry, 7> commands = {{
    {Command::check, true, true, "Validate the case and print its size; run nothing"},
    {Command::run, false, false, "The flow, and the objective if the case has one"},
    {Command::gradient, true, true, "The objective's gradient and the adjoint fields"},
    {Command::tangent, true, true, "Forward sensitivities for each parameter"},
    {Command::verify, true, false, "Every method beside central differences"},
    {Command::optimize, false, true, "Minimise or maximise the objective"},
    {Command::converge, true, true, "The gradient, with errors estimated from coarser meshes"},
}};

/// The arguments that are checked or converted before they enter the Request.
struct Words {
  std::vector<std::string> positionals;
  std::optional<std::string> folder;
  std::vector<std::string> wrt_lists;
  std::vector<std::string> of_lists;
  std::optional<std::string> method;
  std::optional<std::string> stop_after;
  std::optional<std::string> wall_limit;
};

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  fail(ErrorKind::bad_input, format, std::forward<Args>(args)...);
}

void declare_options(CLI::App& app, Words& words, Request& request) {
  app.allow_extras();
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", "", "Print the version");
  app.add_option("-o", words.folder, "Result folder (CASE.out in the current directory)")
      ->type_name("DIR");
  app.add_flag("--force", request.force, "Replace the results that the folder holds");
  app.add_option("--set", request.overrides, "Override a case key, as in mesh.cells=[64,64]")
      ->option_text("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_option("--wrt", words.wrt_lists, "Differentiate for these parameters only")
      ->option_text("A,B")
      ->allow_extra_args(false);
  app.add_option("--of", words.of_lists, "Also differentiate these integrals")
      ->option_text("A,B")
      ->allow_extra_args(false);
  app.add_option("--method", words.method, "discrete (the default) or continuous")
      ->type_name("NAME");
  app.add_flag("--resume", request.resume,
               "Continue from the folder's restart files, if it has any");
  app.add_option("--stop-after", words.stop_after, "Stop after so many steps, forward or backward")
      ->type_name("N");
  app.add_option("--wall-limit", words.wall_limit, "Stop before this much time is up")
      ->type_name("H:MM:SS");
  app.add_flag("--timings", request.shows_phases, "Also print the time that each phase took");
}

std::string help_of(const CLI::App& app) {
  std::string help =
      "Usage: [mpirun -n N] igrad COMMAND CASE.toml [options] [-- PETSc options]\n\nCommands:\n";
  for (const CommandEntry& entry : commands) {
    help += fmt::format("  {:<28}{}\n", name_of(entry.command), entry.purpose);
  }
  return help + CLI::Formatter().make_group("Options", false, app.get_options());
}

/// CLI11 would read -options_left as -o ptions_left, and -o --force as a folder's name.
void refuse_misleading_options(const CLI::App& app, const std::vector<std::string>& arguments) {
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string& word = arguments[i];
    if (!word.starts_with('-')) continue;
    const std::string name = word.starts_with("--") ? word.substr(0, word.find('=')) : word;
    const CLI::Option* option = app.get_option_no_throw(name);
    if (option == nullptr) {
      refuse("unknown option {}. See `igrad --help`; PETSc's options go after a lone --", name);
    }
    const bool value_follows =
        i + 1 < arguments.size() && !arguments[i + 1].empty() && arguments[i + 1][0] != '-';
    if (option->get_items_expected_min() > 0 &&
        (word == name + '=' || (word == name && !value_follows))) {
      refuse("{} needs a value. See `igrad --help`", name);
    }
  }
}

CommandEntry command_named(const std::string& name) {
  std::string names;
  for (const CommandEntry& entry : commands) {
    if (name_of(entry.command) == name) return entry;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", name_of(entry.command));
  }
  refuse("expected a command ({}){}, as in `igrad run CASE.toml`", names,
         name.empty() ? "" : fmt::format(" in place of \"{}\"", name));
}

std::vector<std::string> names_in(const std::vector<std::string>& lists, const char* option) {
  std::vector<std::string> names;
  for (const std::string& list : lists) {
    for (std::size_t start = 0; start <= list.size();) {
      const std::size_t end = std::min(list.find(',', start), list.size());
      const std::string name = CLI::detail::trim_copy(list.substr(start, end - start));
      if (name.empty()) refuse("{0} \"{1}\" lacks a name. Write it as in {0} A,B", option, list);
      if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
      start = end + 1;
    }
  }
  return names;
}

Method method_named(const std::string& name) {
  for (const Method method : {Method::discrete, Method::continuous}) {
    if (name == name_of(method)) return method;
  }
  refuse("--method must be discrete or continuous, not \"{}\"", name);
}

std::optional<std::int64_t> count_in(std::string_view text) {
  std::int64_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || text.starts_with('-')) return std::nullopt;
  return count;
}

/// Reads H:MM:SS, or the forms in which Slurm prints times: MM:SS and D-HH:MM:SS.
std::optional<double> seconds_in(std::string_view text) {
  struct Unit {
    double seconds;
    char separator_before;
    std::int64_t most;  ///< The largest count that is allowed after a larger unit.
  };
  double total = 0;
  for (const Unit unit : {Unit{1, ':', 59}, {60, ':', 59}, {3600, '-', 23}, {86400, '\0', 0}}) {
    const std::size_t start = text.rfind(unit.separator_before) + 1;
    const std::optional<std::int64_t> count = count_in(text.substr(start));
    if (!count || (start > 0 && *count > unit.most)) return std::nullopt;
    total += static_cast<double>(*count) * unit.seconds;
    // A bare number could be seconds, minutes or hours.
    if (start == 0) return unit.seconds > 1 ? std::optional(total) : std::nullopt;
    text = text.substr(0, start - 1);
  }
  return std::nullopt;
}

std::optional<std::int64_t> parse_stop_after(const std::optional<std::string>& text) {
  if (!text) return std::nullopt;
  if (const auto steps = count_in(*text); steps > 0) return steps;
  refuse("--stop-after must be a positive whole number of steps, not \"{}\"", *text);
}

std::optional<double> parse_wall_limit(const std::optional<std::string>& text) {
  if (!text) return std::nullopt;
  if (const auto seconds = seconds_in(*text); seconds > 0) return seconds;
  refuse("--wall-limit must be a positive time as H:MM:SS, such as 1:30:00, not \"{}\"", *text);
}

std::filesystem::path default_folder(const std::filesystem::path& case_file) {
  std::filesystem::path name =
      case_file.extension() == ".toml" ? case_file.stem() : case_file.filename();
  return name += ".out";
}

void require_resumable(const Words& words, const Request& request) {
  if (request.resume && request.force) {
    refuse("--resume keeps the folder's results and --force removes them. Give one of the two");
  }
  // check accepts these options, so that a user can check a job's command line unchanged.
  if (is_resumable(request.command) || request.command == Command::check) return;
  if (request.resume || words.stop_after || words.wall_limit) {
    refuse("{} is for run, gradient, tangent and optimize, not for {}",
           request.resume     ? "--resume"
           : words.stop_after ? "--stop-after"
                              : "--wall-limit",
           name_of(request.command));
  }
}

Request completed(Request request, const Words& words) {
  const CommandEntry entry = command_named(words.positionals.empty() ? "" : words.positionals[0]);
  const char* name = name_of(entry.command);
  if (words.positionals.size() < 2 || words.positionals[1].empty()) {
    refuse("{0} needs a case file, as in `igrad {0} CASE.toml`", name);
  }
  if (words.positionals.size() > 2) {
    refuse(
        "unexpected argument \"{}\". Give one case file, repeat --set for each key, and quote "
        "values that hold spaces",
        words.positionals[2]);
  }
  if (!entry.takes_wrt && !words.wrt_lists.empty()) {
    refuse("--wrt is for gradient, tangent, verify and converge, not for {}{}", name,
           entry.command == Command::optimize ? ", which varies those in optimize.bounds" : "");
  }
  if (!words.of_lists.empty() && (!entry.takes_wrt || !is_resumable(entry.command)) &&
      entry.command != Command::check) {
    refuse("--of is for gradient and tangent, not for {}{}", name,
           entry.takes_wrt ? "; use --set objective.value=NAME" : "");
  }
  if (!entry.takes_method && words.method) {
    refuse("--method is for gradient, tangent, optimize and converge, not for {}", name);
  }
  for (const std::string& setting : request.overrides) {
    if (setting.find('=') == std::string::npos || setting.starts_with('=')) {
      refuse("--set \"{}\" is not KEY=VALUE. Write it as in --set mesh.degree=4", setting);
    }
  }
  request.command = entry.command;
  require_resumable(words, request);
  request.case_file = words.positionals[1];
  request.folder = words.folder.value_or(default_folder(request.case_file).string());
  request.wrt = names_in(words.wrt_lists, "--wrt");
  request.method = method_named(words.method.value_or("discrete"));
  request.stop_after = parse_stop_after(words.stop_after);
  request.wall_limit_seconds = parse_wall_limit(words.wall_limit);
  request.of = names_in(words.of_lists, "--of");
  return request;
}

}  // namespace

Invocation parse_command_line(const std::vector<std::string>& arguments) {
  CLI::App app;
  Words words;
  Request request;
  declare_options(app, words, request);
  if (arguments.empty()) refuse("a command and a case file are needed\n\n{}", help_of(app));

  Invocation invocation;
  const auto separator = std::find(arguments.begin(), arguments.end(), "--");
  if (separator != arguments.end()) invocation.petsc_options.assign(separator + 1, arguments.end());
  std::vector<std::string> own(arguments.begin(), separator);
  refuse_misleading_options(app, own);
  std::reverse(own.begin(), own.end());  // CLI11 takes them from the back.
  try {
    app.parse(own);
    words.positionals = app.remaining();
    invocation.request = completed(request, words);
  } catch (const CLI::CallForHelp&) {
    invocation.text = help_of(app);
  } catch (const CLI::CallForVersion&) {
    invocation.text = fmt::format("igrad {}\n", version);
  } catch (const CLI::ParseError& error) {
    for (const char* name : {"-o", "--method", "--stop-after", "--wall-limit"}) {
      if (app.count(name) > 1) refuse("{} is given more than once. Keep one", name);
    }
    refuse("{}. See `igrad --help`", error.what());
  }
  return invocation;
}

}  // namespace igrad
