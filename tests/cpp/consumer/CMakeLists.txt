# A project of its own, which uses the installed library.
cmake_minimum_required(VERSION 3.20)
project(light_curve LANGUAGES CXX)

find_package(lefschetz REQUIRED)
add_executable(light_curve light_curve.cpp)
target_link_libraries(light_curve PRIVATE lefschetz::lefschetz)
