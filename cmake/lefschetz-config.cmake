# Read by find_package(lefschetz). It defines the target lefschetz::lefschetz.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/lefschetz-targets.cmake")
