file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(sreo_compiler OBJECT ${sources})
sreo_target(sreo_compiler)
target_link_libraries(sreo_compiler PRIVATE sreo_grammar)
