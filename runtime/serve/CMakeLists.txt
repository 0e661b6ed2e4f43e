# The workbench: its server, and the files that the server holds.
find_path(SREO_CIVETWEB_INCLUDE civetweb.h)
find_library(SREO_CIVETWEB civetweb)
find_program(SREO_NPM npm)
if(NOT SREO_CIVETWEB_INCLUDE OR NOT SREO_CIVETWEB)
  message(STATUS "CivetWeb was not found, so 'sreo serve' will not work")
  return()
endif()

set(web ${PROJECT_SOURCE_DIR}/editors/web)
set(examples ${PROJECT_SOURCE_DIR}/examples)
file(GLOB_RECURSE page_sources CONFIGURE_DEPENDS ${web}/src/*)
file(GLOB page_settings CONFIGURE_DEPENDS ${web}/*.json ${web}/*.mjs ${web}/*.html)
file(GLOB_RECURSE example_files CONFIGURE_DEPENDS ${examples}/*.sreo ${examples}/*.csv)
add_custom_command(OUTPUT embedded.cpp
  COMMAND ${CMAKE_COMMAND} -DNPM=${SREO_NPM} -DWEB=${web} -DEXAMPLES=${examples} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${page_sources} ${page_settings} ${example_files}
  COMMENT "Building the workbench's page"
  VERBATIM)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp PROPERTIES COMPILE_OPTIONS -w)

add_library(sreo_serve OBJECT ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)
sreo_folders(sreo_serve ${CMAKE_CURRENT_SOURCE_DIR})
sreo_target(sreo_serve)
sreo_optimise_lightly(sreo_serve)
target_include_directories(sreo_serve SYSTEM PRIVATE ${SREO_CIVETWEB_INCLUDE})
target_link_libraries(sreo_serve PUBLIC ${SREO_CIVETWEB} PRIVATE nlohmann_json::nlohmann_json)
