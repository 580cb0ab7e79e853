// Each throws Failure, or the library's Exception about the input.
#pragma once

#include "cli/arguments.h"

namespace warpdec::cli {

void decode(const Arguments& arguments);
void probe(const Arguments& arguments);
void inspect(const Arguments& arguments);
void bench(const Arguments& arguments);
// A file that fails is reported, and decides the exit code.
ExitCode run_transcoder(const transcode::Options& options);

}  // namespace warpdec::cli
