# The test appends the manual's lines, which link the shared library.
cmake_minimum_required(VERSION 3.16)
project(consumer CXX)
find_package(etale 0.1 REQUIRED)
set(CMAKE_CXX_STANDARD 17)
add_executable(static demo.cpp)
target_link_libraries(static etale::etale_static)
