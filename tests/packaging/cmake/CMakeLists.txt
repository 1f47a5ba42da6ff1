cmake_minimum_required(VERSION 3.13)
project(host C)

find_package(tenure 1000 QUIET)
if(tenure_FOUND)
  message(FATAL_ERROR "A version that is too old was accepted")
endif()
find_package(tenure 0.1 REQUIRED)
find_package(tenure REQUIRED) # as a second part of a project would

add_compile_definitions(_GNU_SOURCE)
link_libraries(${CMAKE_DL_LIBS})

add_executable(host ../host.c)
target_link_libraries(host PRIVATE tenure::tenure)

add_executable(static-host ../host.c)
target_link_libraries(static-host PRIVATE tenure::static)
