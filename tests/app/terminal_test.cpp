#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <string>

#include "app/console.hpp"

namespace igrad {
namespace {

/// The progress that a child process sends down a channel, which is its stderr.
std::string progress_through(std::array<int, 2> ends, const char* kind, bool under_mpirun) {
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDERR_FILENO);
    setenv("TERM", kind, 1);
    under_mpirun ? setenv("OMPI_COMM_WORLD_RANK", "0", 1) : unsetenv("OMPI_COMM_WORLD_RANK");
    Console(MPI_COMM_SELF).progress("forward", 0.5, 1);
    _exit(0);
  }
  close(ends[1]);
  std::string text;
  std::array<char, 256> buffer = {};
  for (ssize_t size = 0; (size = read(ends[0], buffer.data(), buffer.size())) > 0;) {
    text.append(buffer.data(), size);
  }
  close(ends[0]);
  waitpid(child, nullptr, 0);
  return text;
}

std::array<int, 2> narrow_terminal() {
  const int screen = posix_openpt(O_RDWR | O_NOCTTY);
  EXPECT_EQ(unlockpt(screen), 0);
  const winsize size = {24, 13, 0, 0};
  ioctl(screen, TIOCSWINSZ, &size);
  return {screen, open(ptsname(screen), O_RDWR | O_NOCTTY)};
}

TEST(Terminal, GetsABarOfItsWidthThatIsErasedAtTheEnd) {
  EXPECT_EQ(progress_through(narrow_terminal(), "xterm", false), "\r\033[Kforward [###\r\033[K");
}

TEST(Terminal, WhatMayBeALogGetsLines) {
  std::array<int, 2> ends = {};
  ASSERT_EQ(pipe(ends.data()), 0);
  EXPECT_EQ(progress_through(ends, "xterm", false), "forward: 50%, t = 1\n");
  EXPECT_THAT(progress_through(narrow_terminal(), "dumb", false),
              testing::StartsWith("forward: 50%"));
  // A terminal that mpirun made for a rank may lead anywhere.
  EXPECT_THAT(progress_through(narrow_terminal(), "xterm", true),
              testing::StartsWith("forward: 50%"));
}

}  // namespace
}  // namespace igrad
