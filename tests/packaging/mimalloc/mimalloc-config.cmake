# The target and the variable that a static mimalloc installs.
set(MIMALLOC_TARGET_DIR "${CMAKE_CURRENT_LIST_DIR}")
add_library(mimalloc-static STATIC IMPORTED)
set_target_properties(mimalloc-static PROPERTIES
  IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libmimalloc.a"
  INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}")
