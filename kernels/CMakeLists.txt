# The counting kernels (*.cuh) are compiled at run time, around each circuit; the others are built here.
add_library(verify_gpu_kernels MODULE module.cpp reductions.cu simulation.cu summaries.cu)
set_target_properties(verify_gpu_kernels PROPERTIES OUTPUT_NAME verify_gpu_cuda UNITY_BUILD OFF)
# Not for CUB's kernels, whose tuning for 10.x spills a little.
set_source_files_properties(simulation.cu summaries.cu PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)

add_library(verify_gpu_cuda_headers INTERFACE)
target_include_directories(verify_gpu_cuda_headers SYSTEM INTERFACE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(verify_gpu_cuda_headers INTERFACE VGPU_VERSION="${PROJECT_VERSION}")
# Not the target CUDA::nvrtc, which also links the driver: the module must load on a machine without one.
target_link_libraries(verify_gpu_kernels PRIVATE verify_gpu_options verify_gpu_cuda_headers ${CUDA_nvrtc_LIBRARY})

file(GLOB counting_kernels CONFIGURE_DEPENDS *.cuh)
embed_files(kernels ${CMAKE_CURRENT_SOURCE_DIR}/launch.h ${counting_kernels})
