cmake_minimum_required(VERSION 3.16)
project(tagwire_examples C CXX)
find_package(tagwire 1 REQUIRED)

add_executable(read_tags_c c/read_tags.c)
target_link_libraries(read_tags_c tagwire::shared)

add_executable(read_tags_cpp cpp/read_tags.cpp)
target_link_libraries(read_tags_cpp tagwire::shared)

add_executable(read_tags_c_static c/read_tags.c)
target_link_libraries(read_tags_c_static tagwire::static)

add_executable(read_tags_cpp_static cpp/read_tags.cpp)
target_link_libraries(read_tags_cpp_static tagwire::static)
