cmake_minimum_required(VERSION 3.13)
project(host C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(TENURE REQUIRED IMPORTED_TARGET tenure)

add_executable(host ../host.c)
target_compile_definitions(host PRIVATE _GNU_SOURCE)
target_link_libraries(host PRIVATE PkgConfig::TENURE ${CMAKE_DL_LIBS})
