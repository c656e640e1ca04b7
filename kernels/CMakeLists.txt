# The counting kernels (*.cuh) are compiled at run time, around each circuit; only the reductions are built here.
add_library(verify_gpu_kernels STATIC reductions.cu summaries.cu)
set_target_properties(verify_gpu_kernels PROPERTIES UNITY_BUILD OFF)
# Not for CUB's kernels, whose tuning for 10.x spills a little.
set_source_files_properties(summaries.cu PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)
target_link_libraries(verify_gpu_kernels PRIVATE verify_gpu_options PUBLIC CUDA::cudart)

file(GLOB counting_kernels CONFIGURE_DEPENDS *.cuh)
embed_files(kernels ${CMAKE_CURRENT_SOURCE_DIR}/launch.h ${counting_kernels})
