// Fills in a Leakage message and prints it.

#include <iostream>

#include <ehss_msgs/msg/leakage.hpp>
#include <rosidl_typesupport_cpp/message_type_support.hpp>

using ehss_msgs::msg::Leakage;

int main()
{
  // rclcpp makes this call for each publisher and subscription. It needs the messages' libraries.
  if (!rosidl_typesupport_cpp::get_message_type_support_handle<Leakage>()) {
    return 1;
  }

  Leakage leakage;
  leakage.internal = 2.5e-6;  // m^3/s
  std::cout << rosidl_generator_traits::name<Leakage>() << ": "
            << leakage.internal * 60000 << " L/min across the piston\n";
}
