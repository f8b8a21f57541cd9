cmake_minimum_required(VERSION 3.22)
project(limp_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# Ubuntu 22.04's Cython is 0.29, which would fail far into the build with a syntax error.
execute_process(
  COMMAND ${Python3_EXECUTABLE} -c "import Cython; assert int(Cython.__version__.split('.')[0]) >= 3"
  RESULT_VARIABLE no_cython ERROR_QUIET)
if(no_cython)
  # The leading space keeps CMake from wrapping the line.
  message(FATAL_ERROR " limp_planner needs Cython 3: ${Python3_EXECUTABLE} -m pip install 'Cython>=3.0'")
endif()

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/BlockedRegion.msg
  msg/FleetStatus.msg
  msg/RobotStatus.msg
  msg/SpeedLimit.msg
  msg/SpeedLimits.msg
  action/Navigate.action
  DEPENDENCIES action_msgs builtin_interfaces geometry_msgs std_msgs)

# setup.py holds the one recipe for the kernels, and recompiles only the stale ones.
set(kernels ${CMAKE_CURRENT_BINARY_DIR}/kernels)
file(MAKE_DIRECTORY ${kernels}/lib/${PROJECT_NAME})
add_custom_target(kernels ALL
  COMMAND ${CMAKE_COMMAND} -E env LIMP_CYTHON_DIR=${kernels}/cython
    ${Python3_EXECUTABLE} setup.py --quiet build_ext
    --build-lib ${kernels}/lib --build-temp ${kernels}/objects
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Compiling the search kernels")

# The message generator has already installed a Python package of this name, and a second
# ament_python_install_package would clash with it. Ours is laid over it.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${kernels}/lib/${PROJECT_NAME} DESTINATION ${python_dir})
install(DIRECTORY config/ DESTINATION ${python_dir}/${PROJECT_NAME}/config)
install(DIRECTORY msg/ DESTINATION ${python_dir}/${PROJECT_NAME}/msg_definitions)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# colcon installs none of setup.cfg's entry points for an ament_cmake package.
function(install_entry_point name module destination)
  configure_file(resource/entry_point.in ${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name} DESTINATION ${destination})
endfunction()

install_entry_point(limp limp_planner.cli.main bin)
foreach(node planner simulator follower nav2_follower recorder player scenery watcher)
  install_entry_point(${node} limp_planner.ros.${node}_node lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 900)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
