cmake_minimum_required(VERSION 3.16)
project(ehss_cpp_example)

find_package(ament_cmake REQUIRED)
find_package(ehss_msgs REQUIRED)

add_executable(print_leakage print_leakage.cpp)
target_compile_features(print_leakage PRIVATE cxx_std_17)
target_link_libraries(print_leakage ${ehss_msgs_TARGETS})
install(TARGETS print_leakage DESTINATION lib/${PROJECT_NAME})

ament_package()
