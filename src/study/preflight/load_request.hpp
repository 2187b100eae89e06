#pragma once

#include <mpi.h>

#include <filesystem>

#include "case/case.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Reads each file on one rank. Its calls are collective.
SeriesReader series_reader(MPI_Comm comm);

/// Attaches the sources of initial.file and data.observed, and lists their very files in
/// Case::data_files. Refuses a file in the job's result folder. Collective.
void open_data_files(MPI_Comm comm, Case& setup, const std::filesystem::path& result_folder,
                     Reporter& reporter);

}  // namespace igrad
