<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>ehss_cpp_example</name>
  <version>0.1.0</version>
  <description>Uses the messages of ehss_observer from C++.</description>
  <maintainer email="maintainers@users.noreply.ehssobserver.example">Ehssobserver maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <depend>ehss_observer</depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
