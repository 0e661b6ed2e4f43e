# An outside project. It uses the installed library or, given SREO_URL, fetches the source.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(SREO_URL)
  include(FetchContent)
  FetchContent_Declare(sreo GIT_REPOSITORY ${SREO_URL} GIT_TAG main)
  FetchContent_MakeAvailable(sreo)
else()
  find_package(sreo 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_compile_options(consumer PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(consumer PRIVATE sreo::sreo)
