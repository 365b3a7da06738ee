include("${CMAKE_CURRENT_LIST_DIR}/../../ehss_msgs/cmake/ehss_msgsConfig-version.cmake")
