# Defines etale::etale, for C and C++, and etale::etale_static. Paths are relative, so the prefix may move.
if(NOT TARGET etale::etale)
  get_filename_component(_etale_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  add_library(etale::etale SHARED IMPORTED)
  set_target_properties(etale::etale PROPERTIES
    IMPORTED_LOCATION "${_etale_prefix}/lib/libetale.so.0"
    IMPORTED_SONAME libetale.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${_etale_prefix}/include")
  add_library(etale::etale_static STATIC IMPORTED)
  set_target_properties(etale::etale_static PROPERTIES
    IMPORTED_LOCATION "${_etale_prefix}/lib/libetale.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_etale_prefix}/include"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m")
  unset(_etale_prefix)
endif()
