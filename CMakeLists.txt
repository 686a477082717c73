cmake_minimum_required(VERSION 3.20)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
# libc++ has std::to_chars for floating point from macOS 13.3 on. This must precede project().
if(NOT CMAKE_OSX_DEPLOYMENT_TARGET AND "$ENV{MACOSX_DEPLOYMENT_TARGET}" STREQUAL "")
  set(CMAKE_OSX_DEPLOYMENT_TARGET 13.3 CACHE STRING "The oldest macOS to run on" FORCE)
endif()
project(lefschetz VERSION ${version} LANGUAGES CXX)

if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS 13.3)
  message(FATAL_ERROR "lefschetz needs macOS 13.3 or later, but the deployment target is "
    "${CMAKE_OSX_DEPLOYMENT_TARGET}. Set MACOSX_DEPLOYMENT_TARGET=13.3.")
endif()

option(LEFSCHETZ_PYTHON "Build the Python extension" OFF)
option(LEFSCHETZ_TESTS "Build the C++ tests" OFF)
option(LEFSCHETZ_FUZZ "Build the fuzzer with the tests; needs Clang" OFF)
option(LEFSCHETZ_WERROR "Treat warnings as errors" OFF)
set(LEFSCHETZ_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
# Most of a small file's time goes to the standard headers and their templates. So each target is
# compiled as one file, and no two files of a target may define the same private name. Behind a
# compiler cache the files stay apart, so that an edit compiles only what it touches.
if(NOT DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# pip hides warnings, so its builds are spared the search for them.
if(LEFSCHETZ_WERROR OR NOT SKBUILD)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
  add_compile_options(-Wno-psabi)  # on aarch64, it tells of a change of calling convention in GCC 10
endif()
add_compile_options(-fno-math-errno -fno-trapping-math -fno-plt)
# The loops are short or already vectors, so -O3 only fills the instruction cache.
add_compile_options($<$<CONFIG:Release>:-O2>)
# GCC would spend a sixth of its time collecting garbage. This lets it grow to a gigabyte first.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND SKBUILD)
  add_compile_options(--param=ggc-min-heapsize=1000000)
endif()
add_compile_definitions(LEFSCHETZ_VERSION="${PROJECT_VERSION}")
if(LEFSCHETZ_WERROR)
  add_compile_options(-Werror)
endif()
if(LEFSCHETZ_SANITIZE)
  add_compile_options(-fsanitize=${LEFSCHETZ_SANITIZE} -fno-sanitize-recover=all -g1)
endif()
if(LEFSCHETZ_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(Threads REQUIRED)
include(GNUInstallDirs)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/cpp/src/kernels/")
add_library(lefschetz STATIC ${core_sources} cpp/src/kernels/dispatch.cpp)
add_library(lefschetz::lefschetz ALIAS lefschetz)
target_compile_features(lefschetz PUBLIC cxx_std_20)
target_include_directories(lefschetz PRIVATE cpp/src PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(lefschetz PRIVATE Threads::Threads)
if(LEFSCHETZ_SANITIZE)
  target_link_options(lefschetz INTERFACE -fsanitize=${LEFSCHETZ_SANITIZE})
  # With sanitizers, GCC's time grows faster than the size of a file.
  set_target_properties(lefschetz PROPERTIES UNITY_BUILD_BATCH_SIZE 16)
endif()

# The kernels, once for each instruction set; dispatch.cpp chooses among them at run time.
function(add_kernels name table)
  add_library(kernels_${name} OBJECT cpp/src/kernels/table_of_kernels.cpp cpp/src/kernels/trapezoid.cpp)
  target_include_directories(kernels_${name} PRIVATE cpp/src)
  target_compile_definitions(kernels_${name} PRIVATE LEFSCHETZ_TABLE=${table} LEFSCHETZ_NAME="${name}")
  target_compile_options(kernels_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(lefschetz PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
  set(kernel_names ${kernel_names} ${name} PARENT_SCOPE)
endfunction()

add_kernels(baseline kBaseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  add_kernels(avx2 kAvx2 -mavx2 -mfma -mtune=haswell)
  add_kernels(avx512 kAvx512 -mavx2 -mfma -mavx512f -mavx512dq -mtune=skylake-avx512 -mprefer-vector-width=512)
  target_compile_definitions(lefschetz PRIVATE LEFSCHETZ_X86_KERNELS)
endif()

# The program only reads arguments and writes results, so it holds no hot loop.
file(GLOB cli_sources CONFIGURE_DEPENDS cpp/cli/*.cpp)
add_executable(lefschetz-core ${cli_sources})
target_link_libraries(lefschetz-core PRIVATE lefschetz)
target_compile_options(lefschetz-core PRIVATE $<$<CONFIG:Release>:-O1>)

if(LEFSCHETZ_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_include_directories(_core PRIVATE cpp/src)
  target_link_libraries(_core PRIVATE lefschetz)
  # The bindings hold no hot loop. As one file at -O1 they compile in a quarter of the time.
  target_compile_options(_core PRIVATE -O1)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  install(TARGETS _core LIBRARY DESTINATION lefschetz)
endif()

if(SKBUILD)
  install(TARGETS lefschetz-core RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  include(CMakePackageConfigHelpers)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lefschetz)
  write_basic_package_version_file(lefschetz-config-version.cmake COMPATIBILITY SameMajorVersion)
  install(TARGETS lefschetz EXPORT lefschetz-targets)
  install(TARGETS lefschetz-core)
  install(DIRECTORY cpp/include/lefschetz TYPE INCLUDE)
  install(EXPORT lefschetz-targets NAMESPACE lefschetz:: DESTINATION ${package_folder})
  install(FILES cmake/lefschetz-config.cmake ${PROJECT_BINARY_DIR}/lefschetz-config-version.cmake
    DESTINATION ${package_folder})
endif()

if(LEFSCHETZ_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
