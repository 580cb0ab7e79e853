# For a build that pip starts: brings what the system lacks, as ./run does. It comes before project(), as that may be
# the compiler.
get_filename_component(python_folder "${Python_EXECUTABLE}" DIRECTORY)
execute_process(
  COMMAND bash -euc [[root=$1; PATH=$2:$PATH; source "$root/scripts/build.sh"; set_up >&2]] set_up
          ${CMAKE_CURRENT_SOURCE_DIR} ${python_folder} COMMAND_ERROR_IS_FATAL ANY)

set(prefix ${CMAKE_CURRENT_SOURCE_DIR}/.deps/prefix)
list(APPEND CMAKE_PREFIX_PATH ${prefix})
if(EXISTS ${prefix}/bin/g++)
  set(ENV{CC} ${prefix}/bin/gcc)
  set(ENV{CXX} ${prefix}/bin/g++)
endif()
