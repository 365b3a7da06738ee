# Lets a package that depends on ehss_observer find the messages under that name too.
find_package(ehss_msgs REQUIRED CONFIG PATHS "${CMAKE_CURRENT_LIST_DIR}/../../.." NO_DEFAULT_PATH)

# ament's macros read these variables for each dependency.
foreach(_ehss_suffix DEFINITIONS INCLUDE_DIRS LIBRARIES RECURSIVE_DEPENDENCIES TARGETS)
  set(ehss_observer_${_ehss_suffix} ${ehss_msgs_${_ehss_suffix}})
endforeach()

# C++ has no use for the Python binding.
list(FILTER ehss_observer_TARGETS EXCLUDE REGEX "__rosidl_generator_py$")
