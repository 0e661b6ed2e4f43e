# Embeds each .sreo file of this folder as a raw string.
file(GLOB files CONFIGURE_DEPENDS *.sreo)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
set(entries "")
foreach(file ${files})
  get_filename_component(name ${file} NAME)
  file(READ ${file} text)
  string(APPEND entries "      {\"${name}\", R\"sreo(${text})sreo\"},\n")
endforeach()
configure_file(library.cpp.in library.cpp @ONLY)

add_library(sreo_stdlib OBJECT ${CMAKE_CURRENT_BINARY_DIR}/library.cpp)
sreo_target(sreo_stdlib)
