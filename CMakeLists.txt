cmake_minimum_required(VERSION 3.21)
project(sreo VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "Modelling and analysis of Stochastic Reo connectors")

option(SREO_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(SREO_COMMAND "Build the sreo command, not only the library" ${PROJECT_IS_TOP_LEVEL})
option(SREO_PYTHON_MODULE "Build the Python module, with the nanobind that Python_EXECUTABLE has" OFF)
option(SREO_MPI "Build the module for mpirun, if MPI is found" ON)
option(SREO_FUZZ "Build the libFuzzer targets in place of the tests" OFF)
option(SREO_UNITY "Compile each folder as one unit, which halves a first build" ON)
option(SREO_FETCH_ANTLR "Fetch the ANTLR generator with Maven if none here matches the runtime" OFF)
option(SREO_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)
include(GNUInstallDirs)

find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)

# LLVM's ADT and Support, linked statically: loading all of libLLVM would take longer than most runs.
file(GLOB llvm_homes /usr/lib/llvm-*)
list(SORT llvm_homes COMPARE NATURAL ORDER DESCENDING)
find_path(SREO_LLVM_INCLUDE llvm/ADT/STLFunctionalExtras.h HINTS ${LLVM_ROOT} ${llvm_homes} PATH_SUFFIXES include REQUIRED)
find_library(SREO_LLVM_SUPPORT libLLVMSupport.a HINTS ${SREO_LLVM_INCLUDE}/../lib REQUIRED)
find_library(SREO_LLVM_DEMANGLE libLLVMDemangle.a HINTS ${SREO_LLVM_INCLUDE}/../lib REQUIRED)
find_library(SREO_TERMINFO NAMES tinfo ncurses REQUIRED)
set(sreo_llvm ${SREO_LLVM_SUPPORT} ${SREO_LLVM_DEMANGLE} ${SREO_TERMINFO})

# The settings of all the C++ that we write.
function(sreo_target target)
  target_include_directories(${target} PRIVATE ${sreo_SOURCE_DIR} ${sreo_SOURCE_DIR}/runtime/api/include)
  target_include_directories(${target} SYSTEM PRIVATE ${SREO_LLVM_INCLUDE})
  # A switch must list every kind, so that a new kind does not compile until it is handled everywhere.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Werror=switch -Werror=switch-enum
    $<$<BOOL:${SREO_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict) # GCC bug 105651 fires on "text" + std::string.
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND SREO_UNITY)
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage) # It takes each source of a unit for a header.
  endif()
  target_compile_definitions(${target} PRIVATE SREO_VERSION="${sreo_VERSION}")
  target_link_libraries(${target} PRIVATE spdlog::spdlog)
endfunction()

# sreo_folders(TARGET FOLDER...) gives a target the sources of these folders, each folder as one unit.
function(sreo_folders target)
  foreach(folder ${ARGN})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    get_filename_component(group ${folder} NAME)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SREO_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()

# For code with no inner loop, which would take far longer to optimise hard than it ever runs.
function(sreo_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Og>)
endfunction()

add_subdirectory(grammar)
add_subdirectory(stdlib)
add_subdirectory(compiler)
add_subdirectory(runtime)

if(SREO_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
