find_package(nlohmann_json REQUIRED)

# The loops over states.
add_library(sreo_kernels OBJECT)
sreo_folders(sreo_kernels compose linear minimise solve)
sreo_target(sreo_kernels)
# Clang warns where it declines to vectorise a loop marked `omp simd`. The loop is right either way.
target_compile_options(sreo_kernels PRIVATE -fopenmp-simd $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

add_library(sreo_runtime OBJECT)
sreo_folders(sreo_runtime algebra analyse export imc read reduce schedulers simulate support)
sreo_target(sreo_runtime)
target_link_libraries(sreo_runtime PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(sreo_runtime PRIVATE -fopenmp-simd $<$<CONFIG:Release>:-O2>)

add_library(sreo_glue OBJECT)
sreo_folders(sreo_glue draw interpreter sweep)
sreo_target(sreo_glue)
sreo_optimise_lightly(sreo_glue)

# All that lies under the public library.
add_library(sreo_core STATIC)
foreach(part grammar stdlib compiler importers kernels runtime glue)
  target_sources(sreo_core PRIVATE $<TARGET_OBJECTS:sreo_${part}>)
endforeach()
target_link_libraries(sreo_core PUBLIC ${SREO_ANTLR_RUNTIME} ${sreo_llvm} spdlog::spdlog Threads::Threads ${CMAKE_DL_LIBS})

# The command holds its own copy of the library, which starts sooner than a shared one.
add_library(sreo_api OBJECT)
sreo_folders(sreo_api api)
sreo_target(sreo_api)
sreo_optimise_lightly(sreo_api)
target_link_libraries(sreo_api PUBLIC sreo_core)

add_library(sreo_library SHARED $<TARGET_OBJECTS:sreo_api>)
add_library(sreo::sreo ALIAS sreo_library)
target_include_directories(sreo_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/api/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(sreo_library INTERFACE cxx_std_17)
target_link_libraries(sreo_library PRIVATE sreo_core)
target_link_options(sreo_library PRIVATE LINKER:--exclude-libs,ALL LINKER:--gc-sections)
set_target_properties(sreo_library PROPERTIES
  OUTPUT_NAME sreo EXPORT_NAME sreo VERSION ${PROJECT_VERSION} SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Results as text, JSON and HTML, for the front ends.
if(SREO_COMMAND OR SREO_PYTHON_MODULE)
  add_library(sreo_present OBJECT)
  sreo_folders(sreo_present present)
  sreo_target(sreo_present)
  sreo_optimise_lightly(sreo_present)
  target_link_libraries(sreo_present PRIVATE nlohmann_json::nlohmann_json)
endif()

if(SREO_COMMAND)
  add_subdirectory(serve)
  add_subdirectory(cli)
endif()
if(SREO_PYTHON_MODULE)
  add_subdirectory(python)
endif()
include(packaging.cmake)
