set(VERIFY_GPU_SIMULATOR "" CACHE FILEPATH "A program that runs its arguments on a simulated GPU")
set(own_cache VERIFY_GPU_CACHE=${PROJECT_BINARY_DIR}/kernel-cache) # tests leave the user's alone
set(invariants VERIFY_GPU_CHECK_INVARIANTS=1)

find_package(GTest CONFIG QUIET)
if(GTest_FOUND)
  include(GoogleTest)
  file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
  add_executable(unit-tests ${unit_sources})
  target_link_libraries(unit-tests PRIVATE verify_gpu_api GTest::gtest_main verify_gpu_boost)
  if(VERIFY_GPU_HAS_CUDA)
    target_compile_definitions(unit-tests PRIVATE VGPU_WITH_CUDA=1)
  endif()
  target_compile_options(unit-tests PRIVATE $<$<CONFIG:Release>:-Og>)
  gtest_discover_tests(unit-tests TEST_FILTER "-Gpu.*" DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    PROPERTIES ENVIRONMENT ${invariants})

  # On the simulator each seed is another schedule; on a real GPU it is other circuits.
  foreach(seed 1 2 3)
    add_test(NAME Gpu.Seed${seed} COMMAND ${VERIFY_GPU_SIMULATOR} $<TARGET_FILE:unit-tests> --gtest_filter=Gpu.*)
    set_tests_properties(Gpu.Seed${seed} PROPERTIES
      ENVIRONMENT "GPUSIM_SEED=${seed};VERIFY_GPU_TEST_SEED=${seed};${own_cache};${invariants}" SKIP_REGULAR_EXPRESSION "no GPU to test")
  endforeach()
else()
  message(STATUS "GoogleTest is missing, so the unit tests are not built")
endif()

if(VERIFY_GPU_PYTHON)
  file(GLOB cli_tests CONFIGURE_DEPENDS cli/test_*.py)
  foreach(file IN LISTS cli_tests)
    get_filename_component(name ${file} NAME_WE)
    string(REPLACE "test_" "Cli." name ${name})
    add_test(NAME ${name} COMMAND ${VERIFY_GPU_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${file})
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT
      "VERIFY_GPU_BUILD=${PROJECT_BINARY_DIR};VERIFY_GPU_SIMULATOR=${VERIFY_GPU_SIMULATOR};${own_cache};${invariants}")
  endforeach()
else()
  message(STATUS "no python3 has pytest and jsonschema, so the command-line tests will not run")
endif()

foreach(target gadget netlist vcd file_list)
  if(VERIFY_GPU_FUZZ)
    add_executable(fuzz-${target} fuzz/${target}_fuzzer.cpp)
    target_link_options(fuzz-${target} PRIVATE -fsanitize=fuzzer)
  else()
    # Compiled all the same, so that they cannot rot.
    add_library(fuzz-${target} OBJECT fuzz/${target}_fuzzer.cpp)
    target_compile_options(fuzz-${target} PRIVATE -O0)
  endif()
  target_link_libraries(fuzz-${target} PRIVATE verify_gpu_front_ends)
endforeach()
