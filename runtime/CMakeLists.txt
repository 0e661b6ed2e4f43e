find_package(TBB REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/runtime/(api|cli|mpi)/[^/]*$")
add_library(sreo_runtime OBJECT ${sources})
sreo_target(sreo_runtime)
target_link_libraries(sreo_runtime PRIVATE TBB::tbb nlohmann_json::nlohmann_json)
target_compile_options(sreo_runtime PRIVATE -fopenmp-simd)

# All but the front ends: what the command, the library, the tests and the fuzzers are made from.
add_library(sreo_core STATIC
  $<TARGET_OBJECTS:sreo_grammar> $<TARGET_OBJECTS:sreo_stdlib> $<TARGET_OBJECTS:sreo_compiler> $<TARGET_OBJECTS:sreo_runtime>)
target_link_libraries(sreo_core PUBLIC
  ${SREO_ANTLR_RUNTIME} ${sreo_llvm} spdlog::spdlog TBB::tbb Threads::Threads ${CMAKE_DL_LIBS})

add_library(sreo_library SHARED api/api.cpp)
add_library(sreo::sreo ALIAS sreo_library)
sreo_target(sreo_library)
target_include_directories(sreo_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/api/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(sreo_library INTERFACE cxx_std_17)
target_link_libraries(sreo_library PRIVATE sreo_core)
target_link_options(sreo_library PRIVATE LINKER:--exclude-libs,ALL LINKER:--gc-sections)
set_target_properties(sreo_library PROPERTIES
  OUTPUT_NAME sreo EXPORT_NAME sreo VERSION ${PROJECT_VERSION} SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(SREO_COMMAND)
  add_subdirectory(cli)
endif()
include(packaging.cmake)
