# The Python package. It is put together in the build folder's python/, where the tests import it.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/sreo)
nanobind_add_module(sreo_python NB_SUPPRESS_WARNINGS NOMINSIZE binding/module.cpp)
sreo_folders(sreo_python binding)
sreo_target(sreo_python)
sreo_optimise_lightly(sreo_python)
target_link_libraries(sreo_python PRIVATE sreo_present sreo_api nlohmann_json::nlohmann_json)
# Another module may have an LLVM of its own.
target_link_options(sreo_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(sreo_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB sources CONFIGURE_DEPENDS sreo/*.py sreo/py.typed)
foreach(source ${sources})
  get_filename_component(name ${source} NAME)
  file(MAKE_DIRECTORY ${package})
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
nanobind_add_stub(sreo_python_stub MODULE sreo._core OUTPUT ${package}/_core.pyi
  PYTHON_PATH ${PROJECT_BINARY_DIR}/python DEPENDS sreo_python)

# pip installs this component alone; see pyproject.toml.
if(SKBUILD)
  install(TARGETS sreo_python LIBRARY DESTINATION sreo COMPONENT python)
  install(FILES ${package}/_core.pyi DESTINATION sreo COMPONENT python)
  install(TARGETS sreo RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
endif()
