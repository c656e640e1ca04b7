set(gadget_folder ${PROJECT_SOURCE_DIR}/gadgets)
file(GLOB gadgets CONFIGURE_DEPENDS ${gadget_folder}/*.gadget)
embed_files(gadgets ${gadgets} butterfly=${gadget_folder}/identity.gadget fresh=${gadget_folder}/identity.gadget)
embed_files(libraries ${gadget_folder}/libraries/masking.gadget)

# In order of dependency: a folder includes only those before it.
set(layers
  support circuit
  front_ends/netlist front_ends/hdl front_ends/language front_ends/probes
  methods/tally methods/prove/renewal methods/prove/logic methods/sample
  methods/enumerate/slices methods/enumerate/program methods/enumerate/lanes methods/enumerate/cpu
  methods/enumerate/cuda methods/count methods/enumerate/search
  methods/prove/rewrite methods/prove/algebra methods/prove/diagrams methods/prove/sat methods/prove/sharings
  methods/prove/deduction methods/prove/carry
  methods/plan
  running/state running/workers running/judge running/sampling running/reasoning running/commands
  reports/formats reports/paper requests)
set(hot_layers support circuit netlist tally program lanes cpu count search renewal algebra logic diagrams deduction reasoning sample sharings carry)

set(all_sources "")
foreach(folder IN LISTS layers)
  get_filename_component(layer ${folder} NAME)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(layer STREQUAL "cuda" AND VERIFY_GPU_HAS_CUDA)
    list(FILTER sources EXCLUDE REGEX "no_gpu.cpp$")
  elseif(layer STREQUAL "cuda")
    list(FILTER sources INCLUDE REGEX "no_gpu.cpp$")
  endif()
  add_library(verify_gpu_${layer} OBJECT ${sources})
  target_include_directories(verify_gpu_${layer} PRIVATE ${PROJECT_BINARY_DIR}/generated)
  target_link_libraries(verify_gpu_${layer} PRIVATE verify_gpu_options)
  if(NOT layer IN_LIST hot_layers)
    optimise_lightly(verify_gpu_${layer})
  endif()
  list(APPEND all_sources $<TARGET_OBJECTS:verify_gpu_${layer}>)
endforeach()

add_library(verify_gpu_core STATIC ${all_sources})
target_link_libraries(verify_gpu_core PUBLIC verify_gpu_options)

function(layer_uses layer)
  target_link_libraries(verify_gpu_${layer} PRIVATE ${ARGN})
  target_link_libraries(verify_gpu_core PRIVATE ${ARGN})
endfunction()

target_include_directories(verify_gpu_requests PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_include_directories(verify_gpu_core INTERFACE ${PROJECT_SOURCE_DIR}/include)
layer_uses(support spdlog::spdlog_header_only verify_gpu_boost ZLIB::ZLIB)
layer_uses(sat CaDiCaL::CaDiCaL)
layer_uses(lanes hwy::hwy hwy::hwy_contrib)
layer_uses(logic hwy::hwy)
layer_uses(reasoning verify_gpu_boost)
layer_uses(sample hwy::hwy verify_gpu_boost)
foreach(layer netlist language formats paper requests)
  layer_uses(${layer} nlohmann_json::nlohmann_json)
endforeach()
target_compile_definitions(verify_gpu_formats PRIVATE VGPU_VERSION="${PROJECT_VERSION}")
# Highway includes these files again for each target.
set_source_files_properties(methods/enumerate/lanes/lane_kernels.cpp methods/sample/row_loops.cpp
  methods/prove/logic/block_steps.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(VERIFY_GPU_HAS_CUDA)
  layer_uses(cuda verify_gpu_cuda_headers ${CMAKE_DL_LIBS})
  file(RELATIVE_PATH libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  target_compile_definitions(verify_gpu_cuda PRIVATE VGPU_LIBRARIES_FROM_PROGRAMS="${libraries}")
  add_dependencies(verify_gpu_core verify_gpu_kernels)
endif()
if(XBYAK_INCLUDE_DIR)
  target_include_directories(verify_gpu_cpu SYSTEM PRIVATE ${XBYAK_INCLUDE_DIR})
  target_compile_definitions(verify_gpu_cpu PRIVATE VGPU_WITH_XBYAK=1)
endif()
if(MPI_CXX_FOUND)
  layer_uses(workers MPI::MPI_CXX)
  target_compile_definitions(verify_gpu_workers PRIVATE VGPU_WITH_MPI=1)
endif()

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(verify-gpu ${cli_sources})
target_link_libraries(verify-gpu PRIVATE verify_gpu_core CLI11::CLI11)
optimise_lightly(verify-gpu)

file(GLOB api_sources CONFIGURE_DEPENDS api/*.cpp)
add_library(verify_gpu_api OBJECT ${api_sources})
target_link_libraries(verify_gpu_api PUBLIC verify_gpu_core)
optimise_lightly(verify_gpu_api)

# Shared, so that a program that uses it needs none of its dependencies' headers.
add_library(verify_gpu SHARED)
add_library(verify_gpu::verify_gpu ALIAS verify_gpu)
target_include_directories(verify_gpu PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(verify_gpu PUBLIC cxx_std_17)
target_link_libraries(verify_gpu PRIVATE verify_gpu_api)
set_target_properties(verify_gpu PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# What the fuzz targets need, which is quick to build with their instrumentation.
add_library(verify_gpu_front_ends STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:verify_gpu_support>
  $<TARGET_OBJECTS:verify_gpu_circuit> $<TARGET_OBJECTS:verify_gpu_netlist> $<TARGET_OBJECTS:verify_gpu_hdl>
  $<TARGET_OBJECTS:verify_gpu_language> $<TARGET_OBJECTS:verify_gpu_probes>)
target_link_libraries(verify_gpu_front_ends PUBLIC verify_gpu_options PRIVATE spdlog::spdlog_header_only ZLIB::ZLIB)
