# The wheel: the program, the module and the CUDA back end lie in the package, with the shared libraries that they need.
install(TARGETS verify-gpu verify_gpu_native DESTINATION verify_gpu)
# An RPATH, unlike a RUNPATH, also serves the libraries' own needs, as among Highway's two.
set_target_properties(verify-gpu verify_gpu_native PROPERTIES INSTALL_RPATH $ORIGIN/lib INSTALL_RPATH_USE_LINK_PATH OFF)
target_link_options(verify-gpu PRIVATE LINKER:--disable-new-dtags)
target_link_options(verify_gpu_native PRIVATE LINKER:--disable-new-dtags)

# Under the names that the loader asks for, since a wheel holds no links.
install(CODE [[
  set(folders "$<TARGET_FILE_DIR:fmt::fmt>" "$<TARGET_FILE_DIR:hwy::hwy>" "$<TARGET_FILE_DIR:CaDiCaL::CaDiCaL>")
  file(GET_RUNTIME_DEPENDENCIES EXECUTABLES "$<TARGET_FILE:verify-gpu>" RESOLVED_DEPENDENCIES_VAR libraries
    CONFLICTING_DEPENDENCIES_PREFIX twice PRE_INCLUDE_REGEXES "^lib(fmt|hwy|cadical)" PRE_EXCLUDE_REGEXES "." DIRECTORIES ${folders})
  foreach(found IN LISTS libraries twice_FILENAMES)
    # That search prefers the system's library to the one that was linked, which may be of another version.
    cmake_path(GET found FILENAME name)
    cmake_path(GET found PARENT_PATH home)
    unset(library)
    find_file(library "${name}" PATHS ${folders} "${home}" NO_DEFAULT_PATH NO_CACHE REQUIRED)
    file(REAL_PATH "${library}" real)
    file(INSTALL "${real}" DESTINATION "${CMAKE_INSTALL_PREFIX}/verify_gpu/lib" RENAME "${name}")
  endforeach()
]])

if(VERIFY_GPU_HAS_CUDA)
  install(TARGETS verify_gpu_kernels DESTINATION verify_gpu)
  # The extra [cuda] first, then a toolkit in its usual place.
  set_target_properties(verify_gpu_kernels PROPERTIES INSTALL_RPATH_USE_LINK_PATH OFF
    INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib;/usr/local/cuda/lib64")
endif()

# The terms of what is bundled or compiled in: a folder that the builder has gathered, or those of Debian's packages.
if(VERIFY_GPU_TERMS)
  install(DIRECTORY ${VERIFY_GPU_TERMS}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
else()
  foreach(package libfmt-dev libspdlog-dev libhwy-dev nlohmann-json3-dev libcli11-dev libcadical-dev libxbyak-dev)
    find_file(terms_of_${package} share/doc/${package}/copyright PATHS ${CMAKE_PREFIX_PATH} /usr NO_DEFAULT_PATH)
    if(terms_of_${package})
      install(FILES ${terms_of_${package}} DESTINATION ${SKBUILD_METADATA_DIR}/licenses RENAME ${package})
    endif()
  endforeach()
endif()

install(FILES docs/verify-gpu.1 DESTINATION ${SKBUILD_DATA_DIR}/share/man/man1)
install(FILES scripts/verify-gpu.bash DESTINATION ${SKBUILD_DATA_DIR}/share/bash-completion/completions RENAME verify-gpu)
install(DIRECTORY docs examples DESTINATION ${SKBUILD_DATA_DIR}/share/doc/verify-gpu)
