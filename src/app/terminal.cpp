#include "app/terminal.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

namespace igrad {
namespace {

namespace fs = std::filesystem;

fs::path target_of(const fs::path& link) {
  std::error_code ignored;
  return fs::read_symlink(link, ignored);
}

/// Is false on a node without mpirun, and if a wrapper script has redirected this rank's stderr.
bool is_mpirun_reading_our_errors(const fs::path& process) {
  const fs::path program = target_of(process / "exe").filename();
  if (program != "orterun" && program != "prterun" && program != "prte") return false;
  const fs::path pipe = target_of("/proc/self/fd/2");
  if (!pipe.string().starts_with("pipe:")) return false;
  std::error_code error;
  for (fs::directory_iterator entry(process / "fd", error), end; !error && entry != end;
       entry.increment(error)) {
    if (target_of(*entry) == pipe) return true;
  }
  return false;
}

std::optional<Terminal> terminal_behind(const fs::path& descriptor_link) {
  const std::string device = target_of(descriptor_link).string();
  if (!device.starts_with("/dev/pts/") && !device.starts_with("/dev/tty")) return std::nullopt;
  const int descriptor = ::open(device.c_str(), O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return std::nullopt;
  termios settings = {};
  winsize size = {};
  // With TOSTOP, writing would suspend a rank, which is never in the foreground.
  const bool usable = ::tcgetattr(descriptor, &settings) == 0 && (settings.c_lflag & TOSTOP) == 0;
  ::ioctl(descriptor, TIOCGWINSZ, &size);
  ::close(descriptor);
  if (!usable) return std::nullopt;
  return Terminal{device, size.ws_col > 0 ? size.ws_col : 80};
}

}  // namespace

std::optional<Terminal> find_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind != nullptr && std::string_view(kind) == "dumb") return std::nullopt;
  if (std::getenv("OMPI_COMM_WORLD_RANK") == nullptr) return terminal_behind("/proc/self/fd/2");
  const fs::path parent = fs::path("/proc") / std::to_string(::getppid());
  if (!is_mpirun_reading_our_errors(parent)) return std::nullopt;
  return terminal_behind(parent / "fd/2");
}

}  // namespace igrad
