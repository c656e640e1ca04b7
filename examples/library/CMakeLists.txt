cmake_minimum_required(VERSION 3.25)
project(leakage LANGUAGES CXX)

# Takes an installed verify-gpu if there is one, and else builds it from VERIFY_GPU_REPOSITORY.
find_package(verify_gpu 1 QUIET)
if(NOT verify_gpu_FOUND)
  include(FetchContent)
  FetchContent_Declare(verify_gpu GIT_REPOSITORY ${VERIFY_GPU_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(verify_gpu)
endif()

add_executable(leakage leakage.cpp)
target_link_libraries(leakage PRIVATE verify_gpu::verify_gpu)
