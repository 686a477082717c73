# All of the program but its main function, so that the tests can call it.
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(lefschetz_cli STATIC ${cli_sources})
target_include_directories(lefschetz_cli PUBLIC ${PROJECT_SOURCE_DIR}/cpp/cli)
target_link_libraries(lefschetz_cli PUBLIC lefschetz)

file(GLOB test_files CONFIGURE_DEPENDS */test_*.cpp)
add_executable(lefschetz-tests harness.cpp ${test_files})
target_include_directories(lefschetz-tests PRIVATE . ${PROJECT_SOURCE_DIR}/cpp/src)
target_link_libraries(lefschetz-tests PRIVATE lefschetz_cli Threads::Threads)
# The tests hold no hot loop, and compile far quicker like this.
target_compile_options(lefschetz-tests PRIVATE -O0)
set_target_properties(lefschetz-tests PROPERTIES UNITY_BUILD ON)

# Every test runs with each set of kernels. Those that the machine lacks are reported as skipped.
foreach(kernels IN LISTS kernel_names)
  add_test(NAME ${kernels} COMMAND lefschetz-tests)
  set_tests_properties(${kernels} PROPERTIES ENVIRONMENT LEFSCHETZ_ISA=${kernels} SKIP_RETURN_CODE 77)
endforeach()

if(LEFSCHETZ_FUZZ)
  add_executable(fuzz-arguments fuzz_arguments.cpp)
  target_link_libraries(fuzz-arguments PRIVATE lefschetz_cli)
  target_link_options(fuzz-arguments PRIVATE -fsanitize=fuzzer)
endif()
