#include "io/result_folder.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "base/parallel.hpp"
#include "scratch.hpp"

namespace igrad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Folder : public Scratch {
 protected:
  void take(bool force) const { ResultFolder(MPI_COMM_WORLD, folder).clear(force); }
};

TEST_F(Folder, IsCreatedWithItsParents) {
  EXPECT_EQ(ResultFolder(MPI_COMM_WORLD, folder / "a/b").path(), folder / "a/b");
  EXPECT_THAT(listing(), ElementsAre("a", "a/b", "a/b/.igrad.lock"));
}

TEST_F(Folder, AnyResultNeedsForce) {
  for (const char* name : {"summary.json", "history.csv", "flow.hdf.series", "summary.json.tmp",
                           "adjoint/adjoint_000012.hdf", "tangent_A/tangent_A_1234567.csv",
                           "flow/flow_000000.hdf.tmp"}) {
    plant(name);
    EXPECT_THAT(message_of(ErrorKind::bad_input, [&] { take(false); }),
                AllOf(HasSubstr("--force"), HasSubstr(name)));
    EXPECT_EQ(contents_of(folder / name), "mine");
    take(true);
    EXPECT_THAT(listing(), ElementsAre(".igrad.lock"));
  }
}

TEST_F(Folder, OtherFilesAreNeitherResultsNorRemoved) {
  for (const char* name :
       {"case.toml", "notes.csv", "best.hdf.series", "best/best_000001.hdf", "summary.json.old",
        "flow/flow_000001.png", "flow/flow_1.csv", "flow/flow_000001_copy.hdf", "adjoint",
        "flow/deeper/flow_000001.hdf", "tangent_notes/a.txt", "notes.tmp"}) {
    plant(name);
  }
  take(false);
  const std::vector<std::string> before = listing();
  plant("flow/flow_000001.hdf");
  plant("summary.json");
  take(true);
  EXPECT_EQ(listing(), before);
}

TEST_F(Folder, ASecondJobIsTurnedAwayEvenWithForce) {
  const ResultFolder first(MPI_COMM_WORLD, folder);
  plant("history.csv");
  for (const bool force : {false, true}) {
    EXPECT_THAT(message_of(ErrorKind::file, [&] { take(force); }), HasSubstr("another igrad job"));
  }
  EXPECT_EQ(contents_of(folder / "history.csv"), "mine");
}

TEST_F(Folder, AKilledJobLeavesNoLock) {
  pid_t child = 0;
  on_first_rank(MPI_COMM_WORLD, [&] {
    const ResultFolder taken(MPI_COMM_SELF, folder);
    child = fork();  // The child inherits the lock, and keeps it after this scope.
    if (child != 0) return;
    sleep(60);
    _exit(0);
  });
  message_of(ErrorKind::file, [&] { take(false); });
  if (child > 0) {
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
  }
  EXPECT_NO_THROW(take(false));
}

TEST_F(Folder, AFileInItsPlaceIsAnError) {
  plant("taken");
  EXPECT_THAT(message_of(ErrorKind::file, [&] { ResultFolder(MPI_COMM_WORLD, folder / "taken"); }),
              HasSubstr("cannot create the folder"));
  EXPECT_EQ(contents_of(folder / "taken"), "mine");
}

}  // namespace
}  // namespace igrad
