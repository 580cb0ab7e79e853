# The tests of the pool and the scheduler once more, with all that they run compiled under ThreadSanitizer.
warpdec_glob(sources base/thread_pool.cc base/progress.cc base/processors.cc host/schedule/*.cc host/concealment.cc
             tests/base/thread_pool_test.cc tests/host/schedule/scheduler_test.cc)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/)
add_executable(host_schedule_races_test ${sources})
set_target_properties(host_schedule_races_test PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(host_schedule_races_test PRIVATE -O1 -g1 -fsanitize=thread)
target_link_libraries(host_schedule_races_test PRIVATE wd_host GTest::gtest_main -fsanitize=thread)
# Older versions of its runtime do not start under the wide address randomisation of newer kernels.
find_program(SETARCH setarch)
set(launcher "")
if(SETARCH)
  set(launcher ${SETARCH} ${CMAKE_SYSTEM_PROCESSOR} -R)
endif()
add_test(NAME host_schedule_races_test COMMAND ${launcher} $<TARGET_FILE:host_schedule_races_test>)
set_tests_properties(host_schedule_races_test PROPERTIES LABELS host TIMEOUT 600)
